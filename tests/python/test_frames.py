"""A frame gives the verdicts of its file, whatever library made it and whatever its columns' types."""

import datetime
import pickle
from decimal import Decimal
from pathlib import Path

import pandas
import polars
import pyarrow
import pyarrow.csv
import pyarrow.parquet
import pytest

import pricegate

EXAMPLES = Path(__file__).parents[2] / "examples"
PRICES, WORDS = ["bid", "ask", "price"], ["event", "symbol", "venue", "side"]
pytestmark = pytest.mark.filterwarnings("ignore::pricegate.InputWarning")


def with_times(path):
    return pandas.read_csv(path, parse_dates=["time"], date_format="ISO8601")


READERS = {
    "pandas": pandas.read_csv,
    "pandas with times": with_times,
    "pandas with New York's wall clock": lambda path: with_times(path).assign(
        time=lambda it: it.time.dt.tz_localize(None)
    ),
    "pandas with an index of times": lambda path: with_times(path).set_index("time"),
    "pandas with categories": lambda path: pandas.read_csv(path, dtype=dict.fromkeys(WORDS, "category")),
    "pandas with 32-bit floats": lambda path: pandas.read_csv(path, dtype=dict.fromkeys(PRICES, "float32")),
    "pandas with text": lambda path: pandas.read_csv(path, dtype=str),
    "Polars": lambda path: polars.read_csv(path, infer_schema_length=None),
    "Polars, lazy": lambda path: polars.scan_csv(path, infer_schema_length=None, try_parse_dates=True),
    "Polars with decimals and categories": lambda path: polars.read_csv(
        path,
        infer_schema=False,
        schema_overrides=dict.fromkeys(PRICES, polars.Decimal(20, 6)) | dict.fromkeys(WORDS, polars.Categorical),
    ),
    "pyarrow": pyarrow.csv.read_csv,
    "pyarrow in slices": lambda path: pyarrow.csv.read_csv(path).to_reader(max_chunksize=77),
}


@pytest.mark.parametrize("reader", READERS)
def test_a_frame_gives_the_verdicts_of_its_file(market, reader):
    expected = pricegate.check(market, with_bbo=True).to_arrow()
    assert {"price_protection", "unknown_order", None} <= set(expected["reason"].to_pylist())
    assert pricegate.check(READERS[reader](market), with_bbo=True).to_arrow() == expected


@pytest.mark.parametrize("read", [pandas.read_csv, polars.read_csv])
def test_frames_and_files_can_be_mixed(read):
    quotes, trades, orders, symbols = (EXAMPLES / f"{name}.csv" for name in ("quotes", "trades", "orders", "symbols"))
    expected = pricegate.check(quotes, trades, orders, symbols=symbols).to_arrow()
    assert pricegate.check(read(orders), trades, read(quotes), symbols=read(symbols)).to_arrow() == expected


def test_the_rows_are_those_of_the_command(market, command, tmp_path):
    command("check", market, "--with-bbo", "--compare", "nasdaq", "--format", "parquet", "--out", tmp_path / "rows")
    expected = pyarrow.parquet.read_table(tmp_path / "rows")
    found = pricegate.check(market, with_bbo=True, compare="nasdaq")
    assert len(found) > 0 and found.to_arrow().cast(expected.schema) == expected


def test_every_library_gets_exact_prices_and_new_york_times():
    verdicts = pricegate.check(EXAMPLES / "quotes.csv", EXAMPLES / "orders.csv")
    for row in (
        verdicts.to_polars().row(2, named=True),
        verdicts.to_pandas().iloc[2],
        verdicts.to_arrow().to_pylist()[2],
    ):
        assert (row["threshold"], row["time"].isoformat()) == (Decimal("51.5103"), "2026-03-02T09:45:03-05:00")


def test_many_rows_come_in_several_batches():
    orders = polars.DataFrame({"id": range(70_000)}).with_columns(
        time=polars.lit("2026-03-02 10:00"), symbol=polars.lit("ACME"), side=polars.lit("buy"), price=50.0
    )
    ids = pricegate.check(EXAMPLES / "quotes.csv", orders).to_arrow()["id"]
    assert ids.num_chunks > 1 and ids.to_pylist() == list(map(str, range(70_000)))


def test_dates_times_lists_and_unknown_types():
    trades = pyarrow.table(
        {
            "date": [datetime.date(2026, 3, 2)] * 2,
            "time": [datetime.time(9, 40), datetime.time(9, 41)],
            "symbol": ["THIN"] * 2,
            "price": [Decimal("10.00"), Decimal("20.00")],
            "conditions": [["@"], ["@", "W"]],
            "extra": [{"a": 1}, None],
            "nothing": [None, None],
        }
    )
    orders = pandas.DataFrame(
        {"id": [1, None], "time": "2026-03-02 10:00", "symbol": "THIN", "side": "buy", "price": 11}
    )
    found = pricegate.check(trades, orders).to_arrow()
    assert (found["id"].to_pylist(), found["reference"].to_pylist()) == (["1", "2"], [10, 10])
    assert len(pricegate.check(trades.slice(0, 0), polars.from_pandas(orders).with_columns(flags=None))) == 2


def test_an_exception_names_the_row_and_the_cause():
    orders = pandas.read_csv(EXAMPLES / "orders.csv")
    orders.loc[2, "side"] = "hold"
    with pytest.raises(pricegate.InputError, match='frame 2, row 3, column side: "hold": not a side') as raised:
        pricegate.check(EXAMPLES / "quotes.csv", orders)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.row, error.column, error.cause[:10]) == ("frame 2", 3, "side", "not a side")

    with pytest.warns(pricegate.InputWarning, match="1 unreadable row skipped"):
        verdicts = pricegate.check(EXAMPLES / "quotes.csv", orders, skip_bad=True)
    assert len(verdicts) == len(orders) - 1 and verdicts.skipped[0].startswith("frame 2, row 3")


def test_a_frames_columns_can_be_named_and_an_ignored_one_is_watched():
    expected = pricegate.check(EXAMPLES / "quotes.csv", EXAMPLES / "orders.csv").to_arrow()
    orders = pandas.read_csv(EXAMPLES / "orders.csv").rename(columns={"price": "Zq"})
    orders["time"] = pandas.to_datetime(orders.time) + pandas.Timedelta(hours=5)
    found = pricegate.check(EXAMPLES / "quotes.csv", orders, map={"frame 2:Zq": "price"}, tz={"frame 2": "UTC"})
    assert found.to_arrow() == expected
    orders = pandas.read_csv(EXAMPLES / "orders.csv").assign(remark=["fine"] * 6 + ["EUR"])
    with pytest.warns(pricegate.InputWarning, match="may hold currencies"):
        pricegate.check(EXAMPLES / "quotes.csv", orders)
