"""Keywords, exceptions, threads, and the engine's arguments."""

import _thread
import datetime
import inspect
import os
import re
import threading
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

import numpy
import pandas
import polars
import pytest

import pricegate

ROOT = Path(__file__).parents[2]
FILES = [ROOT / "examples" / f"{name}.csv" for name in ("quotes", "trades", "orders")]
NOW = "2026-03-02 10:00:00"
pytestmark = pytest.mark.filterwarnings("ignore::pricegate.InputWarning")


def test_each_flag_of_the_command_is_a_keyword(command):
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", command("check", "--help"), re.MULTILINE)) - {"help"}
    assert {name.replace("_", "-") for name in inspect.signature(pricegate.check).parameters} == flags | {"inputs"}


def test_keywords_take_effect_and_nothing_is_printed(tmp_path, capfd, command):
    found = pricegate.check(
        FILES, only=["reject"], fail_closed=True, report=tmp_path / "day.html", out=tmp_path / "rows"
    )
    assert set(found.to_arrow()["verdict"].to_pylist()) == {"reject"} and "7 orders checked" in found.summary
    assert (tmp_path / "rows").read_text() == command("check", *FILES, "--only", "reject", "--fail-closed")
    assert "ACME" in (tmp_path / "day.html").read_text() and capfd.readouterr() == ("", "")
    assert not found.failed_over and pricegate.check(FILES, backend="sim", fault="unplug@1").failed_over


@pytest.mark.parametrize(
    ("inputs", "keywords", "exception", "phrase"),
    [
        (["no-such.csv"], {}, FileNotFoundError, "no-such.csv"),
        ([7], {}, TypeError, "neither a path nor a frame"),
        ([], {}, TypeError, "at least one"),
        ([polars.Series([1])], {}, ValueError, "frame 1 is not a table"),
        ([polars.DataFrame({"a": [1]})], {}, pricegate.InputError, "too few of its columns"),
        (FILES, {"rules": "nyze"}, ValueError, "neither a file nor a built-in rulebook"),
        (FILES, {"only": "maybe"}, ValueError, "invalid value 'maybe'"),
        (FILES, {"fault": "stall@1"}, ValueError, "needs a simulated card"),
        (FILES, {"backend": "verilator"}, RuntimeError, "not available"),
    ],
)
def test_a_wrong_call_raises(inputs, keywords, exception, phrase):
    with pytest.raises(exception, match=phrase):
        pricegate.check(*inputs, **keywords)


def test_other_threads_run_meanwhile(tmp_path):
    # The pipe opens only once `check` is reading it, and then only Python can fill it.
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=lambda: (tmp_path / "pipe").write_text(FILES[0].read_text()), daemon=True).start()
    assert pricegate.check(tmp_path / "pipe", *FILES[1:]).to_arrow() == pricegate.check(FILES).to_arrow()


def test_ctrl_c_stops_the_reading(tmp_path):
    def fill():
        with suppress(BrokenPipeError), (tmp_path / "pipe").open("w") as pipe:
            pipe.write("time,symbol,bid,ask\n")
            _thread.interrupt_main()
            for _ in range(10_000):
                pipe.write(f"{NOW},A,1,2\n" * 10_000)
            has_finished.set()

    os.mkfifo(tmp_path / "pipe")
    has_finished = threading.Event()
    threading.Thread(target=fill, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        pricegate.check(tmp_path / "pipe")
    assert not has_finished.is_set()


@pytest.mark.parametrize(
    "time",
    [
        NOW,
        datetime.datetime(2026, 3, 2, 9, 30),
        datetime.datetime(2026, 3, 2, 20, 59, tzinfo=datetime.UTC),
        pandas.Timestamp("2026-03-02 15:59:59.999999999", tz="America/New_York"),
        numpy.datetime64("2026-03-02T15:59:59.999999999"),
        1_772_463_600_000_000_000,
    ],
)
@pytest.mark.parametrize("number", [str, Decimal, float, numpy.float32])
def test_an_engine_takes_times_and_prices_of_any_type(time, number):
    engine = pricegate.Engine("nyse")
    engine.quote(time, "IBM", "P", bid=number("249.98"), ask=number("250.00"))
    assert engine.check(time, "IBM", "buy", number("257.49")).reason is None
    decision = engine.check(time, "IBM", "buy", number("257.50"), flags=["iso"])
    assert (decision.reason, decision.threshold) == ("price_protection", Decimal("257.50"))
    assert engine.best_quotes(time, "IBM").nbb == Decimal("249.98")


def test_an_engine_names_a_wrong_argument():
    engine = pricegate.Engine()
    for call, phrase in [
        (lambda: engine.check("10:00", "IBM", "buy", 1), 'time="10:00": not a date and a time'),
        (lambda: engine.check(NOW, "<b>", "buy", 1), 'symbol="<b>"'),
        (lambda: engine.check(NOW, "IBM", "hold", 1), "not a side"),
        (lambda: engine.quote(NOW, "IBM", "P", bid="1.00001"), "bid=.*at most 4 decimals"),
        (lambda: engine.trade(NOW, "IBM", None), "price=.*is needed"),
        (lambda: engine.symbol(NOW, "IBM", tick=0.02), "0.01 or 0.005"),
        (lambda: pricegate.Engine(backend="gpu"), "a back end is"),
    ]:
        with pytest.raises(ValueError, match=phrase):
            call()
    with pytest.raises(TypeError, match="is_reject"):
        bool(engine.check(NOW, "IBM", "buy", 1))


def test_the_manuals_examples_run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    header = "time,event,symbol,side,price\n"
    Path("monday.csv").write_text(header + "2026-03-02 16:00,close,A,,50\n")
    Path("tuesday.csv").write_text(header + "2026-03-03 16:00,close,B,,20\n")
    Path("wednesday.csv").write_text(header + "2026-03-04 10:00,order,A,buy,50\n2026-03-04 10:00,order,B,buy,20\n")
    blocks, names = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL), {}
    for block in blocks:
        exec(block, names)
    assert names["verdicts"].to_polars()["reference"].to_list() == [50, 20]
    printed = capsys.readouterr().out.splitlines()
    assert len(blocks) >= 2 and printed == re.findall(r"^print\(.*  # (.*)", "".join(blocks), re.MULTILINE)
