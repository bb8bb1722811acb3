"""The rows that a call gives."""

from importlib import import_module
from typing import Any

from ._native import Rows


class InputWarning(UserWarning):
    """Something about the input that could change verdicts, although the run went on."""


class Results:
    """Rows as an Arrow stream, which pyarrow, Polars, pandas and DuckDB take with no copy.

    Times are in New York, and prices are exact decimals. An empty cell is null.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.stream()

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Results: {len(self):,} rows of {', '.join(self.columns)}>"

    @property
    def columns(self) -> list[str]:
        return self._rows.columns

    @property
    def summary(self) -> str:
        """All that the command would have written to standard error."""
        return "\n".join(self._rows.messages)

    @property
    def warnings(self) -> list[str]:
        """Each was also issued as an `InputWarning`."""
        return self._messages("warning: ")

    @property
    def skipped(self) -> list[str]:
        """The first thousand rows that `skip_bad` went past, each with its cause."""
        return self._messages("skipped: ")

    @property
    def failed_over(self) -> bool:
        """Whether the card failed, and the run finished correctly on the CPU."""
        return self._rows.failed_over

    def _messages(self, prefix: str) -> list[str]:
        return [message.removeprefix(prefix) for message in self._rows.messages if message.startswith(prefix)]

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`."""
        return import_module("pyarrow").table(self)

    def to_polars(self) -> Any:
        """A `polars.DataFrame`."""
        return import_module("polars").DataFrame(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`, whose prices are `Decimal`s. It needs pyarrow."""
        return self.to_arrow().to_pandas()
