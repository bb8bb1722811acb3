"""Turns inputs and keywords into the arguments of the command."""

import datetime
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol, cast


class Frame(Protocol):
    """A table that can give itself as an Arrow stream."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class LazyFrame(Protocol):
    def collect(self) -> Frame: ...


Path = str | os.PathLike[str]
Input = Path | Frame | LazyFrame
#: A flag that may be repeated: one value, several, or a mapping such as {"Px": "price"} or {"blotter.csv": "UTC"}.
Repeated = Path | Iterable[Path] | Mapping[Any, Any] | None


class Arguments:
    """The command's arguments, and the frames that some of them name."""

    def __init__(self, inputs: Iterable[Input | Iterable[Input]], keywords: Mapping[str, Any]) -> None:
        self.frames: list[tuple[str, Frame]] = []
        self.words = [word for name, value in keywords.items() for word in self._flag(name, value)]
        names = [self._name(item, f"frame {place}") for place, item in enumerate(_flattened(inputs), 1)]
        if not names:
            raise TypeError("give at least one file or frame")
        self.words += ["--", *names]

    def _name(self, item: Any, name_of_frame: str) -> str:
        if isinstance(item, str | os.PathLike):
            return os.fsdecode(item)
        # The classes are asked, since a frame may take an unknown attribute for a column's name.
        if hasattr(type(item), "collect"):
            item = item.collect()
        if not hasattr(type(item), "__arrow_c_stream__"):
            raise TypeError(f"{type(item).__name__} is neither a path nor a frame that has __arrow_c_stream__")
        self.frames.append((name_of_frame, _with_typed_nulls(item)))
        return name_of_frame

    def _flag(self, name: str, value: Any) -> list[str]:
        flag = "--" + name.replace("_", "-")
        if name == "verify" and value is False:
            return ["--no-verify"]
        if value is None or isinstance(value, bool):
            return [flag] if value else []
        if name == "symbols":
            return [f"{flag}={self._name(value, 'symbols frame')}"]
        if isinstance(value, Mapping):
            mark = "=" if name == "map" else ":"
            return [f"{flag}={_text(key)}{mark}{_text(item)}" for key, item in value.items()]
        is_several = isinstance(value, Iterable) and not isinstance(value, str)
        return [f"{flag}={_text(item)}" for item in (value if is_several else [value])]


def _with_typed_nulls(frame: Any) -> Frame:
    """Polars gives a column of its type Null a buffer that Arrow forbids, so that column becomes one of strings."""
    polars = sys.modules.get("polars")
    if polars and isinstance(frame, polars.DataFrame):
        frame = frame.cast({polars.Null: polars.String})
    return cast(Frame, frame)


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    return os.fsdecode(value) if isinstance(value, os.PathLike) else "" if value is None else str(value)


def _flattened(inputs: Iterable[Any]) -> Iterator[Any]:
    """A list, or what `glob` gives, stands for its items."""
    for item in inputs:
        is_several = isinstance(item, list | tuple | Iterator) and not hasattr(type(item), "__arrow_c_stream__")
        yield from item if is_several else [item]
