"""The cases, through `check` and through an `Engine`. This file needs only pyarrow."""

import csv
import shlex
from decimal import Decimal
from pathlib import Path

import pyarrow
import pytest

import pricegate

CASES = Path(__file__).parents[1] / "cases"
RULE_CASES = sorted(path for path in CASES.glob("*.csv") if not path.name.startswith("match."))
FILE_CASES = sorted((CASES / "files").iterdir())
pytestmark = pytest.mark.filterwarnings("ignore::pricegate.InputWarning")


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def options(case):
    has_firm_checks = "firm-checks" in case.name
    return {"rules": case.name.split(".")[0], "luld": has_firm_checks, "short_sale_test": has_firm_checks}


def in_words(verdict, reason, reference, source):
    if reference is not None:
        whole, decimals = f"{reference:.12f}".split(".")
        reference = f"{whole}.{decimals.rstrip('0'):0<2}"
    return " ".join(word for word in (verdict, reason, reference, source) if word)


def test_the_cases_are_there():
    assert len(RULE_CASES) >= 10 and len(FILE_CASES) >= 26
    assert "site-packages" in pricegate.__file__


@pytest.mark.parametrize("case", RULE_CASES, ids=lambda case: case.name)
def test_check_gives_what_a_case_expects(case):
    rows = pyarrow.table(pricegate.check(case, keep="expect", **options(case))).drop_columns("time").to_pylist()
    found = [in_words(row["verdict"], row["reason"], row["reference"], row["source"]) for row in rows]
    assert found == [row["expect"] for row in rows]
    assert len(found) == sum(row["event"] in ("order", "replace") for row in read(case))


@pytest.mark.parametrize("case", RULE_CASES, ids=lambda case: case.name)
def test_an_engine_gives_what_a_case_expects(case):
    engine, accepted = pricegate.Engine(**options(case)), {}
    for row in read(case):
        time, symbol, cell = row["time"], row["symbol"], row.get
        match row["event"]:
            case "quote":
                sizes = {name: cell(name) for name in ("bid_size", "ask_size", "flags")}
                engine.quote(time, symbol, cell("venue"), cell("bid"), cell("ask"), **sizes)
            case "trade":
                engine.trade(time, symbol, cell("price"), cell("size"), flags=cell("flags"))
            case "symbol":
                tick = {"half_penny": "0.005", "penny": "0.01"}.get(cell("flags"))
                engine.symbol(
                    time, symbol, listing=cell("venue"), round_lot=cell("size"), prior_close=cell("price"), tick=tick
                )
            case "close":
                engine.close(time, symbol, cell("price"))
            case "luld":
                engine.luld(time, symbol, cell("bid"), cell("ask"))
            case "sweep":
                engine.sweep(time, symbol, cell("side"), cell("price"), cell("venue"))
            case "halt" | "resume" | "ssr_on" | "ssr_off":
                getattr(engine, row["event"])(time, symbol)
            # The engine keeps no orders, so a replace is checked as the order that it would make.
            case "order" | "replace" if row["expect"] != "reject unknown_order":
                terms = {
                    name: row[name]
                    for name in ("symbol", "side", "price", "size", "type", "tif", "flags")
                    if cell(name)
                }
                terms = accepted[row["id"]] | terms if row["event"] == "replace" else terms
                decision = engine.check(time, **terms)
                assert str(decision) == row["expect"], row
                assert in_words(decision.verdict, decision.reason, decision.reference, decision.source) == row["expect"]
                if not decision.is_reject:
                    accepted[row["id"]] = terms
    assert accepted


@pytest.mark.parametrize("case", FILE_CASES, ids=lambda case: case.name)
def test_users_files_give_what_the_command_should(case, monkeypatch):
    monkeypatch.chdir(case)
    words, files, keywords = iter(shlex.split((case / "cmd").read_text())), [], {}
    for word in words:
        if word in ("--luld", "--short-sale-test", "--with-bbo", "--skip-bad"):
            keywords[word[2:].replace("-", "_")] = True
        elif word.startswith("--"):
            keywords[word[2:]] = next(words)
        elif word not in ("pricegate", "check"):
            files.append(word)
    found, expected = pyarrow.table(pricegate.check(files, **keywords)), read(case / "expected.csv")
    for column in {"id", "verdict", "reason", "reference", "source"} & set(expected[0]):
        value = Decimal if column == "reference" else str
        assert found[column].to_pylist() == [value(row[column]) if row[column] else None for row in expected]
