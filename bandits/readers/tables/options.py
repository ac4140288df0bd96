"""What a user can say about a table, where its content leaves doubt."""

from collections.abc import Collection
from dataclasses import dataclass
from math import isfinite
from typing import Literal

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.readers.groups import GroupOptions
from bandits.readers.matrix import Normalise
from bandits.readers.missing import RULES, Missing, MissingValues
from bandits.readers.tables.columns import Column
from bandits.readers.text import tidy


@dataclass(frozen=True)
class TableOptions(GroupOptions):
    """Those of matrices and ratings alike. None means: tell it from the content."""

    header: bool | None = None
    skip_rows: int = 0
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space", "colons"] | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | int | None = None
    array: str | int | None = None
    ranks: bool | None = None  # whether 1 is the best
    missing: Missing | None = None  # None refuses a missing value
    missing_values: MissingValues = ()
    normalise: Normalise | None = None

    def __post_init__(self) -> None:
        require_count("instance.skip_rows", self.skip_rows, 10**6, least=0)
        missing = self.missing
        if not (missing in RULES if isinstance(missing, str) else isfinite(missing or 0)):
            choices = f"Give a number, or one of {', '.join(RULES)}."
            raise InputError(f"instance.missing is {missing!r}. {choices}")

    @property
    def mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "")


@dataclass(frozen=True)
class MatrixOptions(TableOptions):
    row_names: bool | None = None
    skip_columns: tuple[str | int, ...] = ()
    transpose: bool = False  # the rows are arms, and the columns agents
    as_matrix: bool = False  # though it looks like ratings or rankings
    as_means: bool = False  # though some numbers look like ids, counts, times or codes

    def kept(self, columns: list[Column], name: str) -> list[Column]:
        """An entry of `skip_columns` is a heading, or failing that a number from 1. The columns
        that are set apart, such as that of groups, are left out too."""
        skipped = {self.column_of_groups(columns, name), *filter(self.sets_apart, columns)} - {None}
        for entry in (tidy(str(entry)) for entry in self.skip_columns):
            meant = [column for column in columns if entry in column.headings]
            if not (meant := meant or [c for c in columns if entry == str(c.place + 1)]):
                raise InputError(
                    f"{name} has no column {entry!r}. In instance.skip_columns, give headings, or "
                    f"numbers from {columns[0].place + 1} to {columns[-1].place + 1}."
                )
            skipped.update(meant)
        if len(skipped) == len(columns):
            key = "skip_columns" if self.skip_columns else "groups"
            raise InputError(f"instance.{key} leaves nothing of {name}. Keep some arms.")
        return [column for column in columns if column not in skipped]

    def skipping(self, columns: list[Column], more: Collection[Column]) -> tuple[str | int, ...]:
        """`skip_columns` with `more`: each by its shortest heading, if that is its own."""
        places = {column.place for column in more}
        taken = {heading for c in columns if c.place not in places for heading in c.headings}
        entries = list(self.skip_columns)
        for column in more:
            heading, number = min(column.headings, key=len, default=""), column.place + 1
            plain = 0 < len(heading) <= 40 and heading.isprintable() and heading not in taken
            entries.append(heading if plain or str(number) in taken else number)
        return tuple(dict.fromkeys(entries))
