"""Compares the built-in calendar with XNYS in the package exchange_calendars, on every date from 2000 to 2035.

Usage: trading_days.py PRICEGATE
"""

import csv
import subprocess
import sys
from datetime import date, time, timedelta

import exchange_calendars

FIRST, LAST = date(2000, 1, 1), date(2035, 12, 31)
# One order on each side of every opening and closing time.
TIMES = [time(9, 29, 59), time(9, 30), time(12, 59, 59), time(13), time(15, 59, 59), time(16)]
# The rulebooks close early by today's rule, which NYSE has followed since 2004. These two years had other short days.
OTHER_SHORT_DAYS = {date(2002, 7, 3): time(13), date(2002, 7, 5): time(16), date(2003, 12, 26): time(16)}


def main(pricegate: str) -> int:
    xnys = exchange_calendars.get_calendar("XNYS", start="1999-12-01", end="2036-01-31")
    closes = {day.date(): close.tz_convert(xnys.tz).time() for day, close in xnys.closes.items()}
    assert all(closes[day] != close for day, close in OTHER_SHORT_DAYS.items()), "a listed difference is none"
    closes |= OTHER_SHORT_DAYS
    days = [FIRST + timedelta(offset) for offset in range((LAST - FIRST).days + 1)]
    moments = [(day, moment) for day in days for moment in TIMES]

    # An NYSE listing trades only in Core hours under the default rulebook.
    rows = ["time,event,symbol,venue,side,price", f"{FIRST} 00:00,symbol,A,N,,"]
    rows += [f"{day} {moment},order,A,,buy,10" for day, moment in moments]
    ran = subprocess.run([pricegate, "check", "-"], input="\n".join(rows), capture_output=True, text=True, check=True)
    verdicts = csv.DictReader(ran.stdout.splitlines())
    wrong = [
        f"{day} {moment}: {verdict['reason']}"
        for (day, moment), verdict in zip(moments, verdicts, strict=True)
        if (verdict["reason"] != "not_trading") != (day in closes and time(9, 30) <= moment < closes[day])
    ]
    print(*wrong, f"{len(days)} dates, {len(wrong)} differences from XNYS", sep="\n")
    return 1 if wrong else 0


sys.exit(main(sys.argv[1]))
