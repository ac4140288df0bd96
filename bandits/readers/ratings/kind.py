"""The options of `instance=ratings`, and the way from a long table to the matrix."""

import math
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.model.instance import Instance
from bandits.readers import preflib
from bandits.readers.arrays import read_array
from bandits.readers.formats import format_of
from bandits.readers.limits import MAX_ARMS
from bandits.readers.matrix import Matrix, Normalise
from bandits.readers.missing import Missing, MissingValues, blank_out, check_missing, fill
from bandits.readers.ratings.layout import (
    ROLES,
    Column,
    Layout,
    choose_roles,
    find_layout,
    layout_of,
)
from bandits.readers.ratings.pivot import pivot
from bandits.readers.ratings.triples import TableReader, Triples, of_columns
from bandits.readers.suspects import lone_negative, missing_code
from bandits.readers.tables.cells import decimal_mark
from bandits.readers.tables.opening import open_table
from bandits.readers.tables.parquet import read_parquet
from bandits.readers.tables.settings import RowOptions
from bandits.readers.tables.table import HEAD
from bandits.readers.tables.typed import head_of, with_named_index


@dataclass(frozen=True)
class Ratings(RowOptions):
    path: Path | None = None
    user_column: str | int | None = None
    item_column: str | int | None = None
    value_column: str | int | None = None
    scale: float | tuple[float, float] | None = None
    missing: Missing = 0
    missing_values: MissingValues = ()
    top_items: int | None = None
    min_ratings: int = 1
    normalise: Normalise | None = None
    array: str | int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_missing(self.missing)
        if not (isinstance(self.missing, str) or 0 <= self.missing <= 1):
            raise InputError(
                f"instance.missing is {self.missing:g}, but it is the mean of an unrated pair. "
                "Give a number from 0 to 1: 3 stars of 5 are 0.6."
            )
        if self.top_items is not None:
            require_count("instance.top_items", self.top_items, MAX_ARMS)
        require_count("instance.min_ratings", self.min_ratings, MAX_ARMS)
        if self.scale is not None and not 0 < self._ends[1] - self._ends[0] < math.inf:
            raise InputError(
                f"instance.scale is {self.scale}. Give the best rating, such as 5, or the worst "
                "and the best, as in 'instance.scale=[1,5]'."
            )

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if self.path is None:
            raise InputError(
                "instance=ratings needs instance.path: a table with a user, an item and a value "
                "in each row."
            )
        name = " ".join(str(part) for part in (self.path.name, self.sheet) if part is not None)
        return self.matrix(self.path, self.path.name).instance(name, guarantee, self.normalise)

    def matrix(self, source: Any, name: str) -> Matrix:
        """`source` is a path, a DataFrame or an array."""
        notes: list[str] = []
        read = self._of_file if isinstance(source, Path) else self._of_object
        users, items, values = read(source, name, notes)
        values = blank_out(values, self.missing_values)
        if not (given := np.count_nonzero(~np.isnan(values))):
            raise InputError(f"{name} has no ratings. Check instance.value_column.")
        notes.append(f"{given:,} ratings")
        if given < len(values):
            notes.append(f"{len(values) - given:,} rows have no value")
        low, high = self._scale(values, name)
        matrix = pivot(Triples(users, items, values), self.top_items, self.min_ratings, name, notes)
        if low:
            matrix.means -= low
        matrix.means /= high - low
        matrix.means.clip(None, 1, out=matrix.means)  # a mean of repeats can round past the top
        notes.append(f"{low:g} to {high:g} became 0 to 1" if low else f"divided by {high:g}")
        fill(matrix, self.missing, name, "pairs are unrated")
        ends = f"[{np.nanmin(values):g},{np.nanmax(values):g}]"
        matrix.rescaling = (
            f"Give the worst and the best rating, as in 'instance.scale={ends}', "
            f"or use rewards=gaussian.{lone_negative(values)}"
        )
        if self.scale is not None:
            matrix.means.clip(0, None, out=matrix.means)
        return matrix

    @property
    def _ends(self) -> tuple[float, float]:
        return self.scale if isinstance(self.scale, tuple) else (0.0, self.scale or 0.0)

    def _scale(self, values: np.ndarray, name: str) -> tuple[float, float]:
        """The ratings that become 0 and 1."""
        least, most = float(np.nanmin(values)), float(np.nanmax(values))
        if self.scale is not None:
            low, high = self._ends
            if least < low or most > high:
                odd = most if most > high else least
                raise InputError(
                    f"{name} has the rating {odd:g}, outside instance.scale ({low:g} to {high:g}). "
                    f"If it stands for 'not rated', set instance.missing_values={odd:g}; "
                    "else widen the scale."
                )
            return low, high
        scale = f"'instance.scale=[{min(least, 0):g},{max(most, 0) or int(least == 0):g}]'"
        if (code := missing_code(values, ~np.isnan(values))) is not None:
            raise InputError(
                f"In {name}, {code:g} repeats far from the other ratings, like a code for 'not "
                f"rated'. If it is one, set instance.missing_values={code:g}; if not, set {scale}."
            )
        if most <= 0:
            raise InputError(
                f"No rating in {name} is above 0, so none can be the scale. "
                f"Give the worst and the best, as in {scale}."
            )
        return 0.0, most

    def _roles(self, layout: Layout, name: str, notes: list[str]) -> list[Column]:
        given = self.user_column, self.item_column, self.value_column
        columns = choose_roles(layout, given, name)
        roles = (f"{role}s in {column.label}" for role, column in zip(ROLES, columns, strict=True))
        notes += [*layout.notes, ", ".join(roles)]
        return columns

    def _of_file(self, path: Path, name: str, notes: list[str]) -> Triples:
        form = format_of(path)
        if form == "parquet":
            return self._of_parquet(path, notes)
        if form not in ("text", "xlsx"):
            return self._of_object(read_array(path, form, self.array), name, notes)
        if form == "text" and preflib.recognise(path, self.encoding):
            raise InputError(f"{name} is a PrefLib file. Use instance=preflib.")
        with open_table(path, form, self) as table:
            head = list(islice(table.rows, HEAD))
            if head and [cell.upper() for cell in head[0][1]] == ["META"]:
                raise InputError(f"{name} is a Pabulib election. Use instance=pabulib.")
            layout = find_layout(head, name, self.header)
            columns = self._roles(layout, name, table.notes)
            mark = self.mark or decimal_mark(columns[2].cells, table.delimiter == ";")
            places = [column.place for column in columns]
            reader = TableReader(table, places, layout.start, layout.width, mark)
            triples = reader.read(chain(head, table.rows))
        notes += table.notes
        return triples

    def _of_parquet(self, path: Path, notes: list[str]) -> Triples:
        """Only three columns are unpacked: others may hold long reviews."""
        head = read_parquet(path, rows=HEAD)
        rows = head.itertuples(index=False, name=None)
        keys = [head.columns[j] for j in self._places(head.columns, rows, path.name, notes)]
        users, items, values = (read_parquet(path, [key]).iloc[:, 0] for key in keys)
        return of_columns(users, items, values, path.name)

    def _of_object(self, data: Any, name: str, notes: list[str]) -> Triples:
        import pandas as pd

        if isinstance(data, Matrix):
            data = pd.DataFrame(data.means, columns=data.arm_names)
        frame = with_named_index(pd.DataFrame(data))
        rows = frame.iloc[:HEAD].itertuples(index=False, name=None)
        places = self._places(frame.columns, rows, name, notes)
        users, items, values = (frame.iloc[:, j] for j in places)
        return of_columns(users, items, values, name)

    def _places(self, headings: Any, rows: Any, name: str, notes: list[str]) -> list[int]:
        """The places of user, item and value in a table whose header is known."""
        head = head_of(headings, rows)
        names = head.pop(0)[1] if head and head[0][0] == 0 else []
        if not head:
            raise InputError(f"{name} is empty. Add a row for each rating.")
        layout = layout_of(names, [cells for _, cells in head], 1, len(headings), [])
        return [column.place for column in self._roles(layout, name, notes)]
