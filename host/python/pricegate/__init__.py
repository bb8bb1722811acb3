"""Exact pre-trade price checks for US equities: NYSE Rule 7.31(a)(2)(B) and similar rules.

`check` replays files and data frames, and gives a verdict for each order. An `Engine` checks one order at a time.
"""

from ._native import VERSION, BestQuotes, Decision, Engine, InputError
from ._replay import carry_over, check
from ._results import InputWarning, Results

__version__ = VERSION
__all__ = ["BestQuotes", "Decision", "Engine", "InputError", "InputWarning", "Results", "carry_over", "check"]
