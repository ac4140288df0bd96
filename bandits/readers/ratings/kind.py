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
from bandits.readers.groups import column_named
from bandits.readers.ids import sorted_ids
from bandits.readers.limits import MAX_ARMS
from bandits.readers.matrix import RANKS, Doubt, Matrix, from_ranks
from bandits.readers.missing import blank_out, code_doubt, fill, lone_negative, missing_code
from bandits.readers.ratings.layers import split_ratings
from bandits.readers.ratings.pivot import pivot
from bandits.readers.ratings.roles import choose_roles, column_of_times
from bandits.readers.ratings.triples import TableReader, Triples, of_columns
from bandits.readers.splitting import SplitOptions
from bandits.readers.tables.cells import decimal_mark
from bandits.readers.tables.columns import HEAD, ROLES, Column
from bandits.readers.tables.layout import find_long_layout
from bandits.readers.tables.options import TableOptions
from bandits.readers.tables.parquet import read_parquet
from bandits.readers.tables.rows import open_rows
from bandits.readers.tables.table import as_long, first_columns


@dataclass(frozen=True)
class Ratings(TableOptions, SplitOptions):
    user_column: str | int | None = None
    item_column: str | int | None = None
    value_column: str | int | None = None
    scale: float | tuple[float, float] | None = None
    missing: float | str = 0
    top_items: int | None = None
    min_ratings: int = 1
    time_column: str | int | None = None
    context_column: str | int | None = None

    def __post_init__(self) -> None:
        TableOptions.__post_init__(self)
        SplitOptions.__post_init__(self)
        if self.hours is not None and self.context_column is not None:
            raise InputError(
                "instance.hours and instance.context_column both give contexts. Keep one."
            )
        if self.time_column is not None and not self.needs_times:
            raise InputError(
                "instance.time_column alone changes nothing. Add instance.periods=4 to cut the "
                "ratings into periods, or instance.hours=6 to split them by the time of day."
            )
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
        triples, others = triples._replace(values=values), dict(list(columns.items())[3:])
        groups = sorted_ids(*triples.others[0]) if "groups" in others else None
        matrix = pivot(triples, groups, self.top_items, self.min_ratings, name, notes)
        if others.keys() - {"groups"}:
            split_ratings(matrix, triples, others, self, name)
        if matrix.groups is not None:
            users = matrix.agent_names or ()
            self.assign(
                matrix,
                matrix.groups,
                columns["groups"].label,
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

    def _triples(
        self, source: Any, name: str, notes: list[str]
    ) -> tuple[Triples, dict[str, Column]]:
        form = format_of(source) if isinstance(source, Path) else None
        if form == "text" and preflib.recognise(source, self.encoding):
            raise InputError(f"{name} is a PrefLib file. Use instance=preflib.")
        if form in ("text", "xlsx"):
            with open_rows(source, form, self) as rows:
                layout = find_long_layout(rows.head, name, self.header)
                roles = self._roles(layout.columns, name, notes)
                mark = self.mark or decimal_mark(roles["value"].cells, rows.delimiter == ";")
                places = [column.place for column in roles.values()]
                triples = TableReader(rows, places, layout.start, layout.width, mark).read()
            notes += rows.notes + layout.notes
            return triples, roles
        if form == "parquet":  # only these columns are unpacked: others may hold long reviews
            frame = read_parquet(source, rows=HEAD)
        else:
            frame = as_long(read_array(source, form, self.array) if form else source)
        roles = self._roles(first_columns(frame, name), name, notes)
        places = [column.place for column in roles.values()]
        if form == "parquet":
            keys = frame.columns[places].tolist()
            frame, places = read_parquet(source, keys)[keys], list(range(len(keys)))
        return of_columns([frame.iloc[:, j] for j in places], name, self.mark), roles

    def _roles(self, columns: list[Column], name: str, notes: list[str]) -> dict[str, Column]:
        """The user's, the item's and the value's; then those of groups, times and contexts."""
        keys = {"groups": "groups", "time": "time_column", "context": "context_column"}
        named = {k: column_named(key, vars(self)[key], columns, name) for k, key in keys.items()}
        apart = {role: column for role, column in named.items() if column is not None}
        if len(set(apart.values())) < len(apart):
            raise InputError("One column is named twice. Give groups, times and contexts one each.")
        others = [column for column in columns if column not in apart.values()]
        said = "; ".join(f"{c.label}, which is instance.{keys[role]}" for role, c in apart.items())
        where = f"{name} (without {said})" if said else name
        roles = choose_roles(others, (self.user_column, self.item_column, self.value_column), where)
        if self.ranks is None and roles[2].has("ranks") and roles[2].top > 1:
            cause = f"The values of {name} are headed {roles[2].label}. {RANKS}"
            raise Doubt(cause, ranks=True, scale=None)
        if self.needs_times and "time" not in apart:
            rest = [column for column in others if column not in roles]
            apart["time"] = column_of_times(rest or others, name)
        found = dict(zip(ROLES, roles, strict=True)) | apart
        notes.append(", ".join(f"{r}s in {c.label}" for r, c in found.items() if r != "groups"))
        return found
