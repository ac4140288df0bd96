"""Tells from their profiles which columns hold no means."""

from itertools import groupby

import numpy as np

from bandits.readers.matrix import is_within_range, larger_scale
from bandits.readers.missing import missing_code
from bandits.readers.tables.columns import EPOCH, SAMPLE, Column

Found = dict[Column, str]  # what each column looks like


def find_suspects(
    columns: list[Column], values: np.ndarray, as_means: bool = False
) -> tuple[Found, float | None]:
    """The columns that seem to hold something else, and a code for "missing" in the rest.

    `values` are those of `columns`. Numbers within [0, 1] are suspected only by their headings.
    """
    if as_means:
        return {column: column.kind for column in columns if column.kind != "numbers"}, None
    found = {column: kind for column in columns if (kind := _by_name(column, columns))}
    code = None
    if not is_within_range(values):
        found |= _by_range([column for column in columns if column not in found])
        found |= _neighbours(columns, found)
        known = np.isfinite(values) & [column not in found for column in columns]
        code = missing_code(values, known)
        if code is None and columns[0] not in found and len(columns) > 2:
            known[:, 0] = False  # counts or ids there can reach past the code, and so hide it
            code = missing_code(values, known)
    if code is not None:
        rest = {column.without(code): column for column in columns if column not in found}
        found |= {rest[column]: kind for column, kind in _by_range(list(rest)).items()}
    found |= _neighbours(columns, found)
    return {column: found[column] for column in columns if column in found}, code


def on_another_scale(columns: list[Column]) -> Found:
    """A minority of columns that dwarf the rest. They may be arms, so none is refused for it."""
    large = larger_scale([column.values for column in columns])
    return {columns[j]: "another scale" for j in large if 2 * len(large) <= len(columns)}


def listed(found: Found) -> str:
    return "; ".join(f"{column} looks like {kind}" for column, kind in found.items())


def _by_name(column: Column, columns: list[Column]) -> str | None:
    if column.kind != "numbers":
        return column.kind
    if column.has("an index") or (column.heading == "" and column.counts_up):
        return "an index"
    if column.heading == "X" and column is columns[0] and column.place:  # as R reads one back
        rising = len(column.numbers) > 2 and column.whole and (np.diff(column.numbers) > 0).all()
        return "an index" if rising and all(c.heading != "Y" for c in columns) else None
    if column is columns[-1] is not columns[0] and column.has("a summary"):
        return "a summary of the others"
    return "ids" if column.has("ids") else None


def _by_range(columns: list[Column]) -> Found:
    found = _outsized(columns)
    for column in columns:
        if column.top > 1 and column.whole and (column.top > 200 or column.is_full):
            if len(column.numbers) > 5 and column.counts_up:
                found.setdefault(column, "ids")
            if column in (columns[0], columns[-1]) and _counts_the_others(column, columns):
                found[column] = "counts"
            for kind in filter(column.has, ("times", "counts")):
                found[column] = kind
    weak = {column for column in columns if column not in found and column.has("bookkeeping")}
    usual = max((c.top for c in columns if c not in found and c not in weak), default=np.inf)
    large = (c for c in weak if len(c.numbers) > 2 and np.median(c.numbers) > 2 * max(usual, 1))
    found |= dict.fromkeys(large, "bookkeeping")
    return found if len(found) < len(columns) else {}


def _outsized(columns: list[Column]) -> Found:
    """The few columns, if any, whose whole numbers are on a larger scale than all the others'."""
    order, found = sorted(columns, key=lambda column: -column.top), {}
    fractions = [np.count_nonzero(column.numbers % 1) for column in order]
    for count in range(1, min(len(order), 5)):
        top, places = order[count].top, [column.place for column in order[count:]]
        fractional = sum(fractions[count:]) > len(order[0].values[:SAMPLE]) * len(places) / 4
        kinds = {}
        for column in (column for column in order[:count] if column.top > 1):
            numbers = column.numbers
            shares = fractional and top <= 1  # then a whole number above 1 is out of place
            far = np.median(abs(numbers)) > top and column.top > (2 if fractional else 5) * top
            aside = not min(places) < column.place < max(places)  # a popular arm may be anywhere
            apart = top > 0 and len(numbers) > 2 and (shares or (far and aside and column.is_full))
            if numbers.min() >= max(EPOCH, 1000 * top) and (top > 0 or column.whole):
                kinds[column] = "times"
            elif column.whole and apart:
                kinds[column] = "counts" if column.repeats else "ids or counts"
        if len(kinds) == count and (count <= len(places) or order[0].top > 100):  # else scores
            found = kinds
    return found


def _counts_the_others(column: Column, columns: list[Column]) -> bool:
    """Whether it gives the number of each row's cells that are filled."""
    if len(column.numbers) < 4 or not column.numbers.min() < column.top < len(columns):
        return False
    others = np.array([other.values[:SAMPLE] for other in columns if other is not column])
    filled = np.nan_to_num(others)
    return any(
        ((~np.isnan(others) & (others != blank)).sum(axis=0) == column.values[:SAMPLE]).all()
        for blank in (np.nan, 0, filled.max(), filled.min())
    )


def _neighbours(columns: list[Column], found: Found) -> Found:
    """Exports keep their bookkeeping together, so a weaker sign will do next to a suspect."""
    signs = {*found, *(column for column in columns if column.has("bookkeeping"))}
    more: Found = {}
    for _, group in groupby(columns if found else (), lambda c: c in signs or len({*c.cells}) < 2):
        run = list(group)  # a constant column counts only between two others
        if any(column in found for column in run):
            ends = [i for i, column in enumerate(run) if column in signs]
            more |= {c: "bookkeeping" for c in run[ends[0] : ends[-1] + 1] if c not in found}
    return more if len(more) + len(found) < len(columns) else {}
