"""Does a table that was given as a matrix hold one rating a row?"""

from enum import IntEnum
from itertools import groupby

from bandits.base.errors import InputError
from bandits.readers.ratings.layout import ROLES, Column, Layout, find_layout, layout_of
from bandits.readers.tables.labels import is_words
from bandits.readers.text import Row

_WIDEST = 12  # columns; a wider table is a matrix unless its headings say otherwise


class Guess(IntEnum):
    NO = 0
    LIKELY = 1  # a matrix could look like this too
    SURE = 2


def recognise(head: list[Row]) -> Guess:
    """`head` holds the table's first rows."""
    head = [(line, cells[:40]) for line, cells in head]
    try:
        layout = find_layout(head, "", None)
    except InputError:
        try:  # the first row may be `0,1,2`
            layout = find_layout(head, "", False)
        except InputError:
            return Guess.NO
    return max(_by_headings(layout), _by_content(layout))


def lacks_values(head: list[Row]) -> bool:
    """Whether each row seems to pair a user with an item, as a log of clicks does."""
    rows = [cells for _, cells in head]
    width = max(map(len, rows), default=0)
    headings = rows.pop(0) if rows and len(rows[0]) == width and is_words(rows[0]) else []
    if not 2 <= width <= 4 or len(rows) < 6:
        return False
    columns = layout_of(headings, rows, 1, width, []).candidates
    if len(columns) != 2 or not all(column.holds_ids for column in columns):
        return False
    users, items = columns
    pairs = len(set(zip(users.cells, items.cells, strict=False)))
    if users.has("user") and items.has("item"):
        return users.repeats and items.top != 1
    return pairs == len(rows) and items.top > 10 and _in_runs(users, items)


def _by_headings(layout: Layout) -> Guess:
    found = [next((c for c in layout.columns if c.has(role)), None) for role in ROLES]
    user, item, value = found
    if not (user and item and value and user.holds_ids and item.holds_ids and value.is_numeric):
        return Guess.NO
    ids = (item.heading or "").lower().endswith("id") or not item.is_numeric
    if ids or (user.repeats and item.top > 1) or item.top > 2 * value.top:
        return Guess.SURE
    return Guess.LIKELY if user.repeats else Guess.NO


def _by_content(layout: Layout) -> Guess:
    columns = layout.candidates
    if len(columns) < 3 or len(layout.columns) > _WIDEST:
        return Guess.NO
    first, second, *later = columns
    values = [column for column in later if column.is_numeric]
    rows = len(first.cells)
    pairs = len(set(zip(first.cells, second.cells, strict=False)))
    if not (values and first.holds_ids and second.holds_ids and pairs >= 0.75 * rows):
        return Guess.NO
    if abs(len(second.cells) - rows) > 1 + rows // 20 or (
        max(first.top, second.top) <= 1 < rows and second.is_numeric
    ):
        return Guess.NO
    scale, plain = max(min(column.top for column in values), 1), len(later) == 1
    headless = first.heading is None

    def apart(column: Column, times: float) -> bool:
        varied = len(set(column.cells)) > 2
        return not column.is_numeric or (varied and column.top > times * scale)

    if plain:
        grouped = pairs == rows > 5 and (_in_runs(first, second) or _in_runs(second, first))
        ids = first.repeats and rows > 3 and (apart(second, 2) or first.top > 2 * scale)
    else:
        grouped, ids = False, first.repeats and rows > 3 and apart(second, 5)
    sparse = headless and rows > 2 and apart(first, 5) and apart(second, 5)
    timed = plain and any(column.holds_times for column in layout.columns)
    if timed and first.repeats and (grouped or apart(second, 2)):
        return Guess.SURE
    return Guess.LIKELY if grouped or ids or sparse or (timed and headless) else Guess.NO


def _in_runs(users: Column, items: Column) -> bool:
    """Whether each user's rows stand together, several on average, and items come up again."""
    runs = sum(1 for _ in groupby(users.cells))
    return runs == len(set(users.cells)) <= len(users.cells) / 2 and (items.repeats or runs == 1)
