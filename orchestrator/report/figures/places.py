"""Where a figure's panels stand."""

from collections.abc import Hashable, Sequence

Place = tuple[int, int]  # a row and a column
_MOST_COLUMNS = 6  # of a table


def flow(count: int, columns: int | None = None, first_row: int = 0) -> list[Place]:
    """Row after row, with no gaps."""
    columns = columns or (2 if count == 4 else min(count, 3 if count <= 9 else 4))
    return [(first_row + at // columns, at % columns) for at in range(count)]


def tabulated(
    names: Sequence[tuple[Hashable, Hashable]], columns: Sequence[Hashable]
) -> list[Place]:
    """`names` has each panel's row and column. Where those make no good table, the panels flow."""
    rows = list(dict.fromkeys(row for row, _ in names))
    filled = len(set(names)) == len(names) > len(rows) * len(columns) / 2
    if filled and len(rows) > 1 and 1 < len(columns) <= _MOST_COLUMNS:
        return [(rows.index(row), columns.index(column)) for row, column in names]
    return flow(len(names))


def by_problem(problems: Sequence[tuple[str, int]]) -> list[Place]:
    """A row for each instance, and a column for each horizon from the shortest."""
    return tabulated(problems, sorted({horizon for _, horizon in problems}))


def extent(places: Sequence[Place]) -> tuple[int, int]:
    """The numbers of rows and of columns."""
    return 1 + max(row for row, _ in places), 1 + max(column for _, column in places)
