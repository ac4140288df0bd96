"""What a user can say about a table, where its content leaves doubt."""

from dataclasses import dataclass
from typing import Literal

from bandits.options import require_count


@dataclass(frozen=True)
class TableOptions:
    """None means: tell it from the content."""

    header: bool | None = None
    row_names: bool | None = None
    skip_rows: int = 0
    skip_columns: tuple[str | int, ...] = ()
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        require_count("instance.skip_rows", self.skip_rows, 10**6, least=0)
