"""NYSE's band in Polars, as a peer for `pricegate check`. Usage: polars_check.py EVENTS OUT.

It does less than `check`: it knows only quotes and new limit orders, and no sessions, halts, ticks or sales. The
columns are given narrow types, and rows are joined by their number, so no time is parsed.
"""

import sys

import polars as pl

TYPES = {"event": pl.Categorical, "symbol": pl.Categorical, "venue": pl.Categorical, "side": pl.Categorical}
PRICES = ["bid", "ask", "price"]

events = (
    pl.scan_csv(sys.argv[1], infer_schema=False, schema_overrides=TYPES | dict.fromkeys(PRICES, pl.Float64))
    .select("event", "symbol", "venue", "side", "id", (pl.col(PRICES) * 10_000).round().cast(pl.Int64))
    .with_row_index("row")
    .collect()
    .lazy()
)
quotes = events.filter(event="quote").select("row", "symbol", "venue", "bid", "ask")
orders = events.filter(pl.col("price").is_not_null(), event="order").select("row", "id", "symbol", "side", "price")
best = (
    orders.select("row", "symbol")
    .join(quotes.select("venue").unique(), how="cross", maintain_order="left")
    .join_asof(quotes, on="row", by=["symbol", "venue"], check_sortedness=False)
    .group_by("row")
    .agg(pl.col("bid").max(), pl.col("ask").min())
)
is_buy = pl.col("side") == "buy"
reference = pl.when(is_buy).then("ask").otherwise("bid")
percent = pl.when(reference <= 250_000).then(10).when(reference <= 500_000).then(5).otherwise(3)
distance = pl.when(is_buy).then(pl.col("price") - reference).otherwise(reference - pl.col("price"))
rejected = 100 * distance >= pl.max_horizontal(reference * percent, 150_000)
orders.join(best, on="row", maintain_order="left").select("id", rejected=rejected).sink_csv(sys.argv[2])
