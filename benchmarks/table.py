"""A row of the benchmark table."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None  # None: the row only informs
