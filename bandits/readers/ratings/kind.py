"""The options of `instance=ratings`, and the way from a long table to the matrix."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.readers import preflib
from bandits.readers.arrays import read_array
from bandits.readers.description import shortened
from bandits.readers.formats import format_of
from bandits.readers.limits import MAX_ARMS
from bandits.readers.matrix import RANKS, Doubt, Matrix, from_ranks
from bandits.readers.missing import blank_out, code_doubt, fill, lone_negative, missing_code
from bandits.readers.ratings.pivot import pivot
from bandits.readers.ratings.roles import choose_roles
from bandits.readers.ratings.triples import TableReader, Triples, of_columns
from bandits.readers.tables.cells import decimal_mark
from bandits.readers.tables.columns import HEAD, ROLES, Column
from bandits.readers.tables.layout import find_long_layout
from bandits.readers.tables.options import TableOptions
from bandits.readers.tables.parquet import read_parquet
from bandits.readers.tables.rows import open_rows
from bandits.readers.tables.table import as_long, first_columns


@dataclass(frozen=True)
class Ratings(TableOptions):
    user_column: str | int | None = None
    item_column: str | int | None = None
    value_column: str | int | None = None
    scale: float | tuple[float, float] | None = None
    missing: float | str = 0
    top_items: int | None = None
    min_ratings: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.missing, str) or 0 <= self.missing <= 1):
            raise InputError(
                f"instance.missing is {self.missing:g}, but it is the mean of an unrated pair. "
                "Give a number from 0 to 1: 3 stars of 5 are 0.6."
            )
        if self.top_items is not None:
            require_count("instance.top_items", self.top_items, MAX_ARMS)
        require_count("instance.min_ratings", self.min_ratings, MAX_ARMS)
        if self.ranks and self.scale is not None:
            raise InputError("instance.ranks sets the scale itself. Leave out instance.scale.")
        if self.scale is not None and not 0 < self._ends[1] - self._ends[0] < math.inf:
            raise InputError(
                f"instance.scale is {self.scale}. Give the best rating, such as 5, or the worst "
                "and the best, as in 'instance.scale=[1,5]'."
            )

    def read(self, source: Any, name: str) -> Matrix:
        notes: list[str] = []
        triples, columns = self._triples(source, name, notes)
        values = blank_out(triples.values, self.missing_values)
        if not (given := np.count_nonzero(~np.isnan(values))):
            raise InputError(f"{name} has no ratings. Check instance.value_column.")
        notes.append(f"{given:,} ratings")
        if given < len(values):
            notes.append(f"{len(values) - given:,} rows have no value")
        if self.ranks:
            values = from_ranks(values, name, notes)
        least, most = float(np.nanmin(values)), float(np.nanmax(values))
        low, high = self._scale(values, least, most, name)
        matrix = pivot(
            triples._replace(values=values), self.top_items, self.min_ratings, name, notes
        )
        if matrix.groups is not None:
            users = matrix.agent_names or ()
            self.assign(
                matrix,
                matrix.groups,
                columns[3].label,
                lambda i: f"The user {shortened(users[i])!r} of {name}",
            )
        if low:
            matrix.means -= low
        matrix.means /= high - low
        # A mean of repeats can round past the ends.
        matrix.means.clip(None if self.scale is None else 0, 1, out=matrix.means)
        notes.append(f"{low:g} to {high:g} became 0 to 1" if low else f"divided by {high:g}")
        gaps = self.missing == 0 and min(least, low) < 0 < high and np.isnan(matrix.means).any()
        fill(matrix, self.missing, name, "pairs are unrated")
        if gaps and low < 0:
            notes.append(
                f"so an unrated pair counts as the worst rating, {low:g}: to count it as the "
                f"rating 0, add instance.missing={low / (low - high):.6g}"
            )
        if least < 0 and self.scale is None and not self.normalise:
            middle = {"missing": round(least / (least - most), 6)} if gaps else {}
            matrix.rescaling = Doubt(
                f"The ratings run from {least:g} to {most:g}. instance.scale makes those 0 and 1"
                f"{', and instance.missing counts an unrated pair as the rating 0' * bool(gaps)}; "
                f"or rewards=gaussian takes means below 0.{lone_negative(values)}",
                scale=(least, most),
                **middle,
            )
        return matrix

    @property
    def _ends(self) -> tuple[float, float]:
        return self.scale if isinstance(self.scale, tuple) else (0.0, self.scale or 0.0)

    def _scale(
        self, values: np.ndarray, least: float, most: float, name: str
    ) -> tuple[float, float]:
        """The ratings that become 0 and 1."""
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
        ends = min(least, 0), max(most, 0) or int(least == 0)
        scale = f"'instance.scale=[{ends[0]:g},{ends[1]:g}]'"
        if (code := missing_code(values, ~np.isnan(values))) is not None:
            raise code_doubt(code, name, self.missing_values, scale)
        if most <= 0:
            cause = f"No rating in {name} is above 0, so {scale} gives the worst and the best."
            raise Doubt(cause, scale=ends)
        return 0.0, most

    def _triples(self, source: Any, name: str, notes: list[str]) -> tuple[Triples, list[Column]]:
        form = format_of(source) if isinstance(source, Path) else None
        if form == "text" and preflib.recognise(source, self.encoding):
            raise InputError(f"{name} is a PrefLib file. Use instance=preflib.")
        if form in ("text", "xlsx"):
            with open_rows(source, form, self) as rows:
                layout = find_long_layout(rows.head, name, self.header)
                roles = self._roles(layout.columns, name, notes)
                mark = self.mark or decimal_mark(roles[2].cells, rows.delimiter == ";")
                places = [column.place for column in roles]
                triples = TableReader(rows, places, layout.start, layout.width, mark).read()
            notes += rows.notes + layout.notes
            return triples, roles
        if form == "parquet":  # only these columns are unpacked: others may hold long reviews
            frame = read_parquet(source, rows=HEAD)
        else:
            frame = as_long(read_array(source, form, self.array) if form else source)
        roles = self._roles(first_columns(frame, name), name, notes)
        places = [column.place for column in roles]
        if form == "parquet":
            keys = frame.columns[places].tolist()
            frame, places = read_parquet(source, keys)[keys], list(range(len(keys)))
        return of_columns([frame.iloc[:, j] for j in places], name, self.mark), roles

    def _roles(self, columns: list[Column], name: str, notes: list[str]) -> list[Column]:
        """The columns of the users, the items, the values and, if asked for, the groups."""
        groups = self.column_of_groups(columns, name)
        others = [column for column in columns if column is not groups]
        where = (
            name if groups is None else f"{name} (without {groups.label}, which is instance.groups)"
        )
        roles = choose_roles(others, (self.user_column, self.item_column, self.value_column), where)
        if self.ranks is None and roles[2].has("ranks") and roles[2].top > 1:
            cause = f"The values of {name} are headed {roles[2].label}. {RANKS}"
            raise Doubt(cause, ranks=True, scale=None)
        notes.append(", ".join(f"{r}s in {c.label}" for r, c in zip(ROLES, roles, strict=True)))
        return roles if groups is None else [*roles, groups]
