"""What a user can say about a table, where its content leaves doubt."""

from dataclasses import dataclass
from typing import Literal

from bandits.base.options import require_count
from bandits.readers.missing import Missing


@dataclass(frozen=True)
class RowOptions:
    """How a file is cut into rows of cells. None means: tell it from the content."""

    header: bool | None = None
    skip_rows: int = 0
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space", "colons"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        require_count("instance.skip_rows", self.skip_rows, 10**6, least=0)

    @property
    def mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "")


@dataclass(frozen=True)
class TableOptions(RowOptions):
    """How the rows of a matrix are read."""

    row_names: bool | None = None
    skip_columns: tuple[str | int, ...] = ()
    missing: Missing | None = None  # None refuses a missing value
