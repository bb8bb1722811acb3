"""The example for Dask, on a local cluster of two workers, against one plain run."""

import random
import subprocess
import sys
from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest

import pricegate

EXAMPLE = Path(__file__).parents[2] / "examples/replay_on_dask.py"
DATES = ["2026-03-04", "2026-03-05", "2026-03-06", "2026-03-09", "2026-03-10", "2026-03-11"]


def write_day(folder, date, seeded):
    """Most symbols have no quote, so their orders meet the prior close. Many have no close on some days."""
    market, orders = ["time,event,symbol,venue,bid,ask,price,size,flags"], ["time,id,symbol,side,price"]
    for symbol in (f"S{letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"):
        rows = [
            (0.1, "04:00", "symbol", f"{seeded.choice('NQ')},,,,{seeded.choice([10, 100])},half_penny"),
            (0.1, "05:00", "symbol", f",,,{seeded.randint(40, 60)},,"),
            (0.1, "09:40", "quote", "P,49,50,,,"),
            (0.2, "09:50", "trade", ",,,48,50,"),
            (0.4, "11:00", "resume", ",,,,,"),
            (0.1, "15:00", "halt", ",,,,,"),
            (0.5, "16:00", "close", f",,,{seeded.randint(40, 60)},,"),
            (0.1, "17:00", "symbol", f",,,{seeded.randint(40, 60)},,"),
        ]
        market += [
            f"{date} {time},{event},{symbol},{rest}" for chance, time, event, rest in rows if seeded.random() < chance
        ]
        orders += [
            f"{date} {time},{symbol}{time},{symbol},buy,{price}"
            for time, price in [("08:00", 52), ("10:00", 52.005), ("12:00", 53)]
        ]
    folder.mkdir()
    (folder / "market.csv").write_text("\n".join(market) + "\n")
    (folder / "orders.csv").write_text("\n".join(orders) + "\n")


@pytest.mark.filterwarnings("ignore::pricegate.InputWarning")
def test_days_side_by_side_give_the_verdicts_of_one_run(tmp_path):
    seeded, days = random.Random(1), [tmp_path / date for date in DATES]
    for day in days:
        write_day(day, day.name, seeded)
    subprocess.run([sys.executable, EXAMPLE, "--out", tmp_path / "out", *reversed(days)], check=True, timeout=600)
    found = pyarrow.concat_tables(pyarrow.parquet.read_table(tmp_path / "out" / f"{date}.parquet") for date in DATES)

    expected = pricegate.check(tmp_path.glob("2026*/*.csv")).to_arrow().cast(found.schema)
    assert found == expected
    assert expected["source"].to_pylist().count("prior_close") > 50
    assert {"halted", "not_trading", "bad_tick", "price_protection"} <= set(expected["reason"].to_pylist())
    alone = pyarrow.concat_tables(pricegate.check(day.iterdir()).to_arrow() for day in days)
    assert alone.cast(found.schema) != expected
