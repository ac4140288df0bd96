"""Does a table hold one rating a row, and which column holds what?"""

import re
from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from functools import partial
from itertools import groupby, product
from typing import Any

from bandits.base.errors import InputError
from bandits.readers.tables.cells import is_text, whole_number
from bandits.readers.tables.columns import DATE, EPOCH, ROLES, Column
from bandits.readers.tables.layout import find_layout, find_long_layout
from bandits.readers.text import Row, tidy

_WIDEST = 12  # columns; a wider table is a matrix unless its headings say otherwise


class Guess(IntEnum):
    NO = 0
    PAIRS = 1  # users and items with no values, as in a log of clicks
    LIKELY = 2  # a matrix could look like this too
    SURE = 3


def long_columns(head: list[Row]) -> list[Column]:
    """The first columns of a file, were it to hold ratings."""
    head = [(line, cells[:40]) for line, cells in head if any(cells[:40])]
    finders: list[Any] = [find_long_layout, partial(find_layout, mark=".", gaps=True)]  # for pairs
    for find, header in product(finders, (None, False)):  # the first row may be `0,1,2`
        with suppress(InputError):
            return find(head, "", header).columns
    return []


def recognise(columns: list[Column]) -> Guess:
    columns = [column for column in columns[:40] if column.cells]
    return max(_by_headings(columns), _by_content(columns), _as_pairs(columns))


def _has_numbers(column: Column) -> bool:
    return 2 * len(column.numbers) > len(column.cells)


def _holds_ids(column: Column) -> bool:
    return not _has_numbers(column) or all(whole_number(c) or is_text(c) for c in column.cells)


def _holds_times(column: Column) -> bool:
    """Large numbers count only after the second column: ids can be as large."""
    large = column.place > 1 and _has_numbers(column) and column.numbers.min() >= EPOCH
    timed = large or column.has("time") or all(map(DATE.fullmatch, column.cells))
    return timed and not column.has(*ROLES)


def column_of_times(columns: list[Column], name: str) -> Column:
    found = [column for column in columns if column.cells and _holds_times(column)]
    if len(found) != 1:
        raise InputError(
            f"Which column of {name} holds the time of each rating? It has "
            f"{', '.join(map(str, (found or columns)[:12]))}. Set instance.time_column to a "
            "heading, or a number from 1."
        )
    return found[0]


def _candidates(columns: list[Column]) -> list[Column]:
    """The columns, less times and an index."""
    kept = [column for column in columns if not _holds_times(column)]
    if len(kept) == 3:
        return kept[kept[0].heading == "" and kept[1].has("user") :]
    if len(kept) > 3 and kept[0].heading is not None:
        return kept[kept[0].heading.lower() in ("", "id") or kept[0].has("an index") :]
    return kept[len(kept) > 3 and kept[0].counts_up :]


def choose_roles(
    columns: list[Column], given: Sequence[str | int | None], name: str
) -> list[Column]:
    """User, item and value: as `given`, else by their headings, else in that order."""
    columns = [column for column in columns if column.cells or column.has("value")]
    chosen = {
        role: _named(columns, role, wanted, name)
        for role, wanted in zip(ROLES, given, strict=True)
        if wanted is not None
    }
    if len(set(chosen.values())) < len(chosen):
        raise InputError("One column is named twice. Give user, item and value a column each.")
    for role in ROLES:
        fitting = _fitting([c for c in columns if c not in chosen.values()], role)
        if role == "value":
            exact = [c for c in fitting if re.fullmatch(r"ratings?(:.*)?", c.heading or "", re.I)]
            fitting = exact or fitting
        if role not in chosen and fitting and (role != "value" or len(fitting) == 1):
            chosen[role] = fitting[0]
    rest = [column for column in _candidates(columns) if column not in chosen.values()]
    open_roles = [role for role in ROLES if role not in chosen]
    if "value" in open_roles:  # of the columns after the ids, only one may look like ratings
        ids = len(open_roles) - 1
        values = list(filter(_has_numbers, rest[ids:]))
        if len(values) > 1 and rest[0].repeats and _are_scores(values[0]):
            values = list(filter(_are_scores, values))
        rest = rest[:ids] + values
    if open_roles and len(rest) != len(open_roles):
        listed = ", ".join(map(str, columns[:12]))
        raise InputError(
            f"Which columns of {name} hold the ratings? It has {listed}. Set "
            f"{', '.join(f'instance.{role}_column' for role in open_roles)} to a heading, or a "
            "number from 1. If it has a column for each arm, use instance=file."
        )
    for role, column in zip(open_roles, rest, strict=False):
        if role != "value" and not _holds_ids(column):
            raise InputError(
                f"In {name}, {column.label} holds fractions, which are unlike {role}s. If the "
                "table has a column for each arm, use instance=file; else set "
                "instance.user_column, instance.item_column and instance.value_column."
            )
        chosen[role] = column
    return [chosen[role] for role in ROLES]


def _fitting(columns: list[Column], role: str) -> list[Column]:
    return next(filter(None, ([c for c in columns if c.has(kind)] for kind in ROLES[role])), [])


def _named(columns: list[Column], role: str, wanted: str | int, name: str) -> Column:
    """A number is a place, so that `1` means the same under the headings 0, 1, 2."""
    key = tidy(wanted).casefold() if isinstance(wanted, str) else wanted
    for column in columns:
        if key in ((column.heading or "").casefold(), column.place + 1):
            return column
    headings = "".join(f"{column.label}, " for column in columns[:20] if column.heading)
    raise InputError(
        f"instance.{role}_column is {wanted!r}, but {name} has nothing in such a column. "
        f"Give {headings}{'or ' * bool(headings)}a number from 1."
    )


def _are_scores(column: Column) -> bool:
    return column.top <= 100 and len(set(column.cells)) > 1


def _by_headings(columns: list[Column]) -> Guess:
    user, item, value = (next(iter(_fitting(columns, role)), None) for role in ROLES)
    if not (user and item and value and all(map(_holds_ids, (user, item))) and _has_numbers(value)):
        return Guess.NO
    ids = (item.heading or "").lower().endswith("id") or not _has_numbers(item)
    if ids or (user.repeats and item.top > 1) or item.top > 2 * value.top:
        return Guess.SURE
    return Guess.LIKELY if user.repeats else Guess.NO


def _by_content(columns: list[Column]) -> Guess:
    if len(kept := _candidates(columns)) < 3 or len(columns) > _WIDEST:
        return Guess.NO
    first, second, *later = kept
    values = [column for column in later if _has_numbers(column)]
    rows = len(first.cells)
    pairs = len(set(zip(first.cells, second.cells, strict=False)))
    if not (values and _holds_ids(first) and _holds_ids(second) and pairs >= 0.75 * rows):
        return Guess.NO
    binary = max(first.top, second.top) <= 1 < rows and _has_numbers(second)
    if binary or abs(len(second.cells) - rows) > 1 + rows // 20:
        return Guess.NO
    scale, plain = max(min(column.top for column in values), 1), len(later) == 1
    headless = first.heading is None

    def apart(column: Column, times: float) -> bool:
        varied = len(set(column.cells)) > 2
        return not _has_numbers(column) or (varied and column.top > times * scale)

    if plain:
        grouped = pairs == rows > 5 and (_in_runs(first, second) or _in_runs(second, first))
        ids = first.repeats and rows > 3 and (apart(second, 2) or first.top > 2 * scale)
    else:
        names = not second.repeats and (len(later) > 3 or second.has("user"))  # as in a survey
        grouped, ids = False, first.repeats and rows > 3 and apart(second, 5) and not names
    sparse = headless and rows > 2 and apart(first, 5) and apart(second, 5)
    timed = plain and any(map(_holds_times, columns))
    if timed and first.repeats and (grouped or apart(second, 2)):
        return Guess.SURE
    return Guess.LIKELY if grouped or ids or sparse or (timed and headless) else Guess.NO


def _in_runs(users: Column, items: Column) -> bool:
    """Whether each user's rows stand together, several on average, and items come up again."""
    runs = sum(1 for _ in groupby(users.cells))
    return runs == len(set(users.cells)) <= len(users.cells) / 2 and (items.repeats or runs == 1)


def _as_pairs(columns: list[Column]) -> Guess:
    kept = _candidates(columns)
    if len(columns) > 4 or len(kept) != 2 or not all(map(_holds_ids, kept)):
        return Guess.NO
    (users, items), rows = kept, len(kept[0].source)
    found = users.repeats and items.top != 1
    if not (users.has("user") and items.has("item")):
        distinct = len(set(zip(users.cells, items.cells, strict=False))) == rows
        found = distinct and items.top > 10 and _in_runs(users, items)
    return Guess.PAIRS if found and rows > 5 else Guess.NO
