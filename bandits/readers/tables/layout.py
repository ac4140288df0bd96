"""Finds the table among a file's first rows: below any title, and right of any empty margin."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, product, starmap, zip_longest
from operator import eq, not_
from typing import NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import preview, shortened
from bandits.readers.matrix import Doubt
from bandits.readers.tables.cells import is_numeric, is_text, values_of
from bandits.readers.tables.columns import ROLES, Column, suggests
from bandits.readers.tables.likert import is_answer
from bandits.readers.text import Row, tidy

_FILLER = re.compile(r"\{.ImportId.*|(Open-Ended )?Response")  # of Qualtrics and SurveyMonkey
_WHOLE = re.compile(r"\d{1,18}")


class Layout(NamedTuple):
    start: int  # the line of the first values
    width: int  # the number of the last column
    columns: list[Column]  # as the first rows show them
    notes: list[str]


def is_comment(cells: list[str], long: bool = False) -> bool:
    return cells[0].startswith("# ") or (long and f"{cells[0]} ".startswith("% "))


def counts_from_zero(cells: Sequence[str]) -> bool:
    """What pandas writes for labels that it was not given."""
    return all(map(eq, cells, map(str, range(len(cells)))))


def are_ids(cells: Sequence[str]) -> bool:
    distinct = all(map(_WHOLE.fullmatch, cells)) and len(set(cells)) == len(cells)
    return distinct and max(map(int, cells), default=0) > 1


def heads_names(corner: str) -> bool:
    return corner in ("", "Unnamed: 0", "...1") or suggests(corner, "agents")


def are_labels(cells: Sequence[str], others: np.ndarray) -> bool | None:
    """Whole numbers may be labels if they count up, or stand apart from the other numbers.

    None says that they could be read both ways.
    """
    if not (all(map(_WHOLE.fullmatch, cells)) and (others := others[np.isfinite(others)]).size):
        return False
    values, low, high = [int(cell) for cell in cells], others.min(), others.max()
    apart = low >= 0 and high <= 1 < max(values)
    if counts_from_zero(cells):
        return True if apart else None
    counting = len(values) > 2 and values == list(range(values[0], values[0] + len(values)))
    # n labels reach at least n − 1, which in a long table is far above ratings or scores.
    far = len(set(values)) == len(values) > 1 and max(values) > 5 * max(high, -low, 1)
    return None if apart or counting or far else False


def find_layout(
    head: list[Row], name: str, header: bool | None, mark: str | None, gaps: bool
) -> Layout:
    """Of a matrix. With `gaps`, values may be missing, so a row wider than most is no slip."""
    rows = [row for row in head if not is_comment(row[1])]
    numeric = {line for line, cells in rows if any(map(is_numeric, cells))}
    answers = [(n, j) for n, cells in rows for j, c in enumerate(cells[:99]) if is_answer(c)]
    counts = Counter(j for _, j in answers)  # a word that is alone in its column is a name
    worded = {line for line, j in answers if not numeric or (j and counts[j] > 1)}
    widths = Counter(len(cells) for line, cells in rows if line in numeric or line in worded)
    if not widths:
        raise InputError(
            f"{name} {'has no numbers' if rows else 'is empty'}. Give a row for each agent and a "
            "column for each arm; if that is what it has, set instance.delimiter."
        )
    right = max(widths) if gaps else max(widths, key=lambda width: (widths[width], width))
    top = next(i for i, (_, cells) in enumerate(rows) if len(cells) >= right)
    line, cells = rows[top]
    if _is_words(cells) and not (line in worded and all(map(is_answer, filter(None, cells[1:])))):
        top, end = _header_rows(rows, top, worded, right, name)
        right = max(right, *(len(cells) for _, cells in rows[top : end + 1]))
        first = top if header is False else end + 1
        return _layout(rows[:top], rows[top:first], rows[first:], right, mark, name)
    while top and not _is_words(rows[top - 1][1]):  # its last cells are empty
        top -= 1
    if sum(count for width, count in widths.items() if width > right) > 1:
        right = max(widths)
    titles, body = rows[:top], rows[top:]
    above = [] if header is False else _commented_header(head, body[0][0], right)
    for line, cells in titles[-1:] if header is not False else ():
        if line == body[0][0] - 1 and len(cells) == right - 1 > 1:
            above = [(titles.pop()[0], _completed(cells, body))]
    if not above and (_has_header(body, mark, name, gaps) if header is None else header):
        above = [body.pop(0)]
    return _layout(titles, above, body, max(right, len((above + body)[0][1])), mark, name)


def find_long_layout(head: list[Row], name: str, header: bool | None) -> Layout:
    """Of a table with one rating a row."""
    rows = [row for row in head if not is_comment(row[1], long=True)]
    filled = [list(dropwhile(not_, cells)) for _, cells in rows]
    # Three filled cells; or two headings after the empty one of an index.
    indexed = [len(cells) == 3 and all(map(is_text, cells[1:])) for _, cells in rows]
    wide = [i for i, row in enumerate(filled) if sum(map(bool, row)) > 2 or indexed[i]]
    if (first := next((i for i in wide if any(map(is_numeric, filled[i]))), None)) is None:
        raise InputError(
            f"Found no row with a user, an item and a value in {name}. If that is what it has, "
            "set instance.delimiter; if it has no values, add a column of 1s."
        )
    named = [i for i in wide[:20] if _names_roles(filled[i])]
    worded = [i for i in wide if i < first and all(map(is_text, filled[i]))]
    numbered = counts_from_zero(filled[first])  # as pandas heads columns without names
    if header is None and numbered and rows[first][1][0] and not (named or worded):
        raise _header_doubt(rows[first][0], filled[first], name)
    at = [] if header is False else named[:1] or worded[-1:] or [first] * (header or numbered)
    titles, body = (rows[: at[0]], rows[at[0] + 1 :]) if at else (rows[: wide[0]], rows[wide[0] :])
    widths = [len(cells) for _, cells in body]
    above = [rows[i] for i in at]
    if not at and header is None:
        above = _commented_header(head, rows[first][0], len(rows[first][1]))
    for line, cells in above:
        if 2 * widths.count(len(cells) + 1) > len(body):
            if len({row[0] for _, row in body if row[0].isdecimal()}) == len(body):
                above = [(line, ["", *cells])]
            elif len(set(widths)) == 1:
                above = [(line, [*cells, ""])]
    body = [(line, row if sum(map(bool, row)) > 1 else []) for line, row in body]  # a footnote
    return _layout(titles, above, body, len(above[0][1]) if above else max(widths), ".", name)


def _layout(
    titles: list[Row], header: list[Row], body: list[Row], right: int, mark: str | None, name: str
) -> Layout:
    if not body:
        raise InputError(f"{name} has only a header. Add the rows below it.")
    notes = [
        f"skipped row {line} as a title: {shortened(' '.join(filter(None, cells)))!r}"
        for line, cells in titles
    ]
    if len(header) > 1:
        notes.append(f"read rows {header[0][0]} to {header[-1][0]} as the header")
    grid = list(zip_longest(*(cells[:right] for _, cells in header + body), fillvalue=""))
    left = next(j for j, cells in enumerate(grid) if any(cells))
    columns = [_column(j, grid[j], len(header), mark) for j in range(left, len(grid))]
    return Layout(body[0][0], right, columns, notes)


def _column(place: int, cells: Sequence[str], header_rows: int, mark: str | None) -> Column:
    """Its name is its lowest heading that is no filler."""
    above, source = [tidy(cell) for cell in cells[:header_rows]][::-1], list(cells[header_rows:])
    headings = [text for text in above if text and not _FILLER.fullmatch(text)] or above[:1]
    return Column(place, headings, np.array(values_of(source, mark)), source)


def _is_words(row: Sequence[str]) -> bool:
    """No number, and some text where an agent's row would have means."""
    return any(map(is_text, row[1:] or row)) and not any(map(is_numeric, row))


def _completed(header: list[str], body: list[Row]) -> list[str]:
    """R writes no heading over the row names; but it may be the last heading that is blank."""
    grid = list(filter(any, zip_longest(*(cells for _, cells in body), fillvalue="")))
    first, last = (counts_from_zero(c) or counts_from_zero(["0", *c]) for c in (grid[0], grid[-1]))
    if first or any(map(is_text, grid[0])) or (are_ids(grid[0]) and not (last and len(body) > 2)):
        return ["", *header]
    return [*header, ""] if last or all(map(is_text, grid[-1])) else ["", *header]


def _names_roles(row: list[str]) -> bool:
    return all(any(starmap(suggests, product(row, kinds))) for kinds in ROLES.values())


def _header_rows(
    rows: list[Row], start: int, worded: set[int], right: int, name: str
) -> tuple[int, int]:
    """The first and the last row of the header, given a row of text as wide as the table."""
    end = start
    for line, cells in rows[start + 1 :]:
        gaps = any(cell and not is_text(cell) for cell in cells) or len(cells) < right > 2
        if line in worded or not _is_words(cells) or (cells[0] and gaps):
            break  # an agent, if one without means
        end += 1
    tops = (top for top in (end - 2, end - 1) if top >= 0 and _is_export(rows[top : end + 1]))
    top = next(tops, end)
    for (line, cells), (below, _) in zip(rows[start:top], rows[start + 1 :], strict=False):
        if below == line + 1 and sum(map(bool, cells)) > 1:
            raise Doubt(
                f"Rows {line} and {below} of {name} both hold only text. instance.skip_rows={line} "
                f"takes row {below} for the header; if it holds data, correct its cells instead.",
                skip_rows=line,
            )
    return top, end


def _is_export(header: Sequence[Row]) -> bool:
    """The signs of a survey's header: fillers or blanks in the last row, or a repeated name."""
    if not all(_is_words(cells) and sum(map(bool, cells)) > 1 for _, cells in header):
        return False
    columns = [c for c in zip_longest(*(cells for _, cells in header), fillvalue="") if any(c)]
    lowest = [column[-1] for column in columns]
    repeated = any(c[0].replace(" ", "") == c[1].replace(" ", "") != "" for c in columns)
    blanks = not lowest[0] and "" in lowest[1:] and header[-1][0] == header[-2][0] + 1
    return repeated or blanks or any(map(_FILLER.fullmatch, lowest))


def _commented_header(head: list[Row], below: int, width: int) -> list[Row]:
    """numpy.savetxt puts `# ` before a header."""
    above = [cells for line, cells in head if line == below - 1 and is_comment(cells, long=True)]
    fitting = [cells for cells in above if len(cells) == width and _is_words(cells)]
    return [(below - 1, [cells[0][2:].strip(), *cells[1:]]) for cells in fitting]


def _has_header(rows: list[Row], mark: str | None, name: str, gaps: bool) -> bool:
    """Whether the first row of a matrix is a header, though it holds numbers."""
    left = min(next(j for j, cell in enumerate(cells) if cell) for _, cells in rows)
    corner, *rest = row = rows[0][1][left:]
    below = [cell for _, cells in rows[1:] for cell in cells[left + bool(rest) :]]
    others, verdict = np.array(values_of(below, mark)), None
    if any(suggests(cell, "guarantees") for cell in row):
        verdict = True
    elif not rest or is_numeric(corner) or not np.isfinite(others).any():
        verdict = are_labels(row, others)
    elif not heads_names(corner):
        pairs = zip(row, rows[1][1][left:], strict=False)
        over = sum(is_text(upper) and is_numeric(lower) for upper, lower in pairs)
        verdict = False if over < 2 and are_labels(rest, others) is False else None
    elif gaps and not corner and are_ids(rest) and (others >= max(map(int, rest))).any():
        verdict = None  # the empty corner may be a missing value
    elif any(map(is_text, rest)) or counts_from_zero(rest) or are_ids(rest):
        verdict = True
    elif not (corner or all(map(is_numeric, rest))):
        verdict = False
    if verdict is None:
        raise _header_doubt(rows[0][0], row, name)
    return verdict


def _header_doubt(line: int, row: list[str], name: str) -> Doubt:
    return Doubt(
        f"Row {line} of {name} ({preview(row)}) could be a header, or data"
        f"{' whose column 1 is empty' * (not row[0])}. instance.header=true reads a header; for "
        "data, set it to false.",
        header=True,
    )
