"""Replays a range of days on a Dask cluster, with the verdicts that one long run would give.

    python replay_on_dask.py --out verdicts days/2026-03-*

Each day is a folder with one trade date's market data and orders, and the folders' names must sort by date. The
workers must all see those folders and --out, where each day gets a Parquet file of verdicts. It needs the packages
pricegate, pyarrow and distributed.
"""

import argparse
from pathlib import Path

import pyarrow
from distributed import Client, Future, LocalCluster

import pricegate


def files_of(day: Path) -> list[Path]:
    return sorted(path for path in day.iterdir() if not path.name.startswith("."))


def left_by(day: Path, symbols: Path | None) -> pyarrow.Table:
    """The day's official closes, halts and reference data."""
    return pricegate.carry_over(files_of(day), symbols=symbols).to_arrow()


def joined(*tables: pyarrow.Table) -> pyarrow.Table:
    """A symbol that has no close on one day keeps an earlier day's, so every day so far counts."""
    return pricegate.carry_over(tables).to_arrow()


def replay(day: Path, earlier: list[pyarrow.Table], rules: str, symbols: Path | None, out: Path) -> str:
    out.mkdir(parents=True, exist_ok=True)
    path = out / f"{day.name}.parquet"
    verdicts = pricegate.check(earlier, files_of(day), rules=rules, symbols=symbols, out=path, format="parquet")
    return "\n  warning: ".join([f"{path}: {len(verdicts):,} verdicts", *verdicts.warnings])


def replay_all(client: Client, days: list[Path], rules: str, symbols: Path | None, out: Path) -> None:
    """Only the joins wait for one another, and they are small. The days are read and checked side by side."""
    replays = []
    earlier: list[Future] = []
    for day in days:
        replays.append(client.submit(replay, day, earlier, rules, symbols, out, pure=False))
        if day != days[-1]:
            earlier = [client.submit(joined, *earlier, client.submit(left_by, day, symbols, pure=False))]
    for future in replays:
        print(future.result())


def main() -> None:
    def absolute(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("days", nargs="+", type=absolute, metavar="DAY")
    parser.add_argument("--out", type=absolute, required=True, metavar="FOLDER")
    parser.add_argument("--rules", default="nyse")
    parser.add_argument("--symbols", type=absolute, metavar="FILE", help="reference data for all of the days")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a running cluster; by default, one is started here")
    parser.add_argument("--workers", type=int, default=2, help="how many it then has")
    given = parser.parse_args()
    days = sorted(set(given.days), key=lambda day: day.name)
    if len({day.name for day in days}) < len(days):
        parser.error("two days have the same name")

    if given.scheduler:
        with Client(given.scheduler) as client:
            return replay_all(client, days, given.rules, given.symbols, given.out)
    # With no dashboard the scheduler would still serve HTTP, on every interface unless it is told otherwise.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=given.workers, **local) as cluster, Client(cluster) as client:
        replay_all(client, days, given.rules, given.symbols, given.out)


if __name__ == "__main__":
    main()
