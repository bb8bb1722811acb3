from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Literal, TypeAlias, final

from ._arguments import Frame, Path

__all__ = ["VERSION", "BestQuotes", "Decision", "Engine", "InputError", "Rows", "carry_over", "check"]

_Time: TypeAlias = str | datetime | int
_Number: TypeAlias = str | Decimal | float
_Flags: TypeAlias = str | Iterable[str] | None

VERSION: str

class InputError(ValueError):
    file: str
    row: int | None
    column: str | None
    cause: str

@final
class Decision:
    @property
    def verdict(self) -> Literal["accept", "reject", "unchecked"]: ...
    @property
    def reason(self) -> str | None: ...
    @property
    def is_reject(self) -> bool: ...
    @property
    def reference(self) -> Decimal | None: ...
    @property
    def source(self) -> str | None: ...
    @property
    def threshold(self) -> Decimal | None: ...

@final
class BestQuotes:
    @property
    def nbb(self) -> Decimal | None: ...
    @property
    def nbo(self) -> Decimal | None: ...
    @property
    def pbb(self) -> Decimal | None: ...
    @property
    def pbo(self) -> Decimal | None: ...

@final
class Engine:
    def __new__(
        cls,
        rules: Path = ...,
        *,
        backend: Literal["auto", "fpga", "cpu", "sim", "model"] = "cpu",
        fail_closed: bool = False,
        luld: bool = False,
        short_sale_test: bool = False,
    ) -> Engine: ...
    def symbol(
        self,
        time: _Time,
        symbol: str,
        *,
        listing: str | None = ...,
        round_lot: _Number | None = ...,
        prior_close: _Number | None = ...,
        tick: _Number | None = ...,
    ) -> None: ...
    def quote(
        self,
        time: _Time,
        symbol: str,
        venue: str | None = ...,
        bid: _Number | None = ...,
        ask: _Number | None = ...,
        *,
        bid_size: _Number | None = ...,
        ask_size: _Number | None = ...,
        flags: _Flags = ...,
    ) -> None: ...
    def trade(
        self, time: _Time, symbol: str, price: _Number, size: _Number | None = ..., *, flags: _Flags = ...
    ) -> None: ...
    def close(self, time: _Time, symbol: str, price: _Number) -> None: ...
    def halt(self, time: _Time, symbol: str) -> None: ...
    def resume(self, time: _Time, symbol: str) -> None: ...
    def luld(self, time: _Time, symbol: str, lower: _Number | None = ..., upper: _Number | None = ...) -> None: ...
    def ssr_on(self, time: _Time, symbol: str) -> None: ...
    def ssr_off(self, time: _Time, symbol: str) -> None: ...
    def sweep(self, time: _Time, symbol: str, side: str, price: _Number, venue: str | None = ...) -> None: ...
    def check(
        self,
        time: _Time,
        symbol: str,
        side: str,
        price: _Number | None = ...,
        size: _Number | None = ...,
        *,
        type: str | None = ...,
        tif: str | None = ...,
        flags: _Flags = ...,
    ) -> Decision: ...
    def best_quotes(self, time: _Time, symbol: str) -> BestQuotes: ...
    @property
    def failed_over(self) -> bool: ...

@final
class Rows:
    def stream(self) -> object: ...
    def __len__(self) -> int: ...
    @property
    def columns(self) -> list[str]: ...
    @property
    def messages(self) -> list[str]: ...
    @property
    def failed_over(self) -> bool: ...

def check(arguments: list[str], frames: list[tuple[str, Frame]]) -> Rows: ...
def carry_over(arguments: list[str], frames: list[tuple[str, Frame]]) -> Rows: ...
