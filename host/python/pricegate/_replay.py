"""The calls that read files and frames."""

import datetime
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from . import _native
from ._arguments import Arguments, Frame, Input, Path, Repeated
from ._results import InputWarning, Results


def check(
    *inputs: Input | Iterable[Input],
    rules: Path = "nyse",
    symbols: Input | None = None,
    date: datetime.date | str | None = None,
    map: Repeated = None,
    tz: Repeated | datetime.tzinfo = None,
    layout: Repeated = None,
    venue: Repeated = None,
    skip_bad: bool = False,
    skipped: Path | None = None,
    max_symbols: int | None = None,
    fail_closed: bool = False,
    luld: bool = False,
    short_sale_test: bool = False,
    with_bbo: bool = False,
    compare: Path | None = None,
    keep: Repeated = None,
    only: Repeated = None,
    report: Path | None = None,
    out: Path | None = None,
    format: str | None = None,
    backend: str = "auto",
    verify: bool | None = None,
    no_verify: bool = False,
    fault: str | None = None,
    waveform: Path | None = None,
    card: str | None = None,
    card_timeout_ms: int | None = None,
    card_feed: bool = False,
    card_feed_interface: str | None = None,
) -> Results:
    """Replays market data and orders, and gives a verdict for each order and replace.

    Each input is a path or a data frame. In messages and keywords, a frame is called by its place: "frame 2" is the
    second input. The keywords are the flags of `pricegate check`. Other threads run while it works.

    It raises `InputError` for input that cannot be read, `OSError` for a file that cannot be opened, `ValueError` for
    a wrong keyword, and `RuntimeError` for a back end that is not available.
    """
    return _run(_native.check, **locals())


def carry_over(
    *inputs: Input | Iterable[Input],
    symbols: Input | None = None,
    date: datetime.date | str | None = None,
    map: Repeated = None,
    tz: Repeated | datetime.tzinfo = None,
    layout: Repeated = None,
    venue: Repeated = None,
    skip_bad: bool = False,
    max_symbols: int | None = None,
) -> Results:
    """The events that later days depend on: each symbol's latest official close, halt and reference data.

    Give them to `check` beside a later day's files, and that day gets the verdicts that it would get in one long run.
    The arguments are as for `check`, and an earlier result may be among the inputs.
    """
    return _run(_native.carry_over, **locals())


def _run(
    call: Callable[[list[str], list[tuple[str, Frame]]], _native.Rows], /, inputs: Iterable[Any], **keywords: Any
) -> Results:
    arguments = Arguments(inputs, keywords)
    results = Results(call(arguments.words, arguments.frames))
    for warning in results.warnings:
        warnings.warn(warning, InputWarning, stacklevel=3)
    return results
