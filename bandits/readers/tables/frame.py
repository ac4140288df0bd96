"""Finds the table among a file's first rows: below any title, and right of any empty margin."""

from collections import Counter
from dataclasses import dataclass

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.missing import CHOICES
from bandits.readers.tables.cells import is_numeric, is_text
from bandits.readers.tables.labels import is_words
from bandits.readers.text import Row


@dataclass(frozen=True)
class Frame:
    rows: list[Row]  # the first may be a header
    left: int  # the number of empty columns before the table
    right: int  # the number of its last column


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ")


def find_frame(head: list[Row], name: str, notes: list[str], gaps: bool) -> Frame:
    """`head` holds the first rows that are not empty, each cut after its last filled cell.

    With `gaps`, values may be missing, so a short row is no sign of a title.
    """
    if not head:
        raise InputError(f"{name} is empty. Give a row for each agent and a column for each arm.")
    rows = [row for row in head if not is_comment(row[1])]
    widths = Counter(len(cells) for _, cells in rows if any(map(is_numeric, cells)))
    if not widths:
        raise InputError(
            f"Found no numbers in {name}. Give a row for each agent and a column for each arm; "
            "if that is what it has, set instance.delimiter."
        )
    right = max(widths) if gaps else max(widths, key=lambda width: (widths[width], width))
    start = next(i for i, (_, cells) in enumerate(rows) if len(cells) >= right)
    while gaps and start and not _words(rows[start]) and _has_no_title(rows[start - 1][1]):
        start -= 1
    while start + 1 < len(rows) and _words(rows[start]) and _words(rows[start + 1]):
        (line, cells), next_line = rows[start], rows[start + 1][0]
        if len(rows[start + 1][1]) < right and right > 2:
            break  # an agent without means, which is named when its row is read
        if next_line == line + 1 and sum(map(bool, cells)) > 1:
            raise InputError(
                f"Rows {line} and {next_line} of {name} both hold only text. If row {line} is a "
                f"title, set instance.skip_rows={line}; else keep one header row, "
                "with numbers below it."
            )
        start += 1
    above, rows = rows[:start], rows[start:]
    if not _words(rows[0]):
        rows = _unusual_header(head, above, rows[0][0], right) + rows
        above = [row for row in above if row[0] < rows[0][0]]
    for line, cells in above:
        filled = [cell for cell in cells if cell]
        if not (_words(rows[0]) or (len(filled) == 1 and is_text(filled[0]))):
            raise InputError(
                f"Row {line} of {name} has no cell in column {len(cells) + 1}, but the rows below "
                f"have {right} columns. Fill it in, or set {CHOICES}; or, if it is a title, "
                f"set instance.skip_rows={line}."
            )
        notes.append(f"skipped row {line} as a title: {shortened(' '.join(filled))!r}")
    left = min(next(j for j, cell in enumerate(cells) if cell) for _, cells in rows)
    return Frame(rows, left, max(right, len(rows[0][1]) if _words(rows[0]) else 0))


def _has_no_title(cells: list[str]) -> bool:
    """Only a name, if that, and then numbers or gaps."""
    return not any(map(is_text, cells[1:] or cells))


def _words(row: Row) -> bool:
    return is_words(row[1])


def _unusual_header(head: list[Row], above: list[Row], first_line: int, right: int) -> list[Row]:
    """R writes no heading over the row names, and numpy.savetxt puts `# ` before a header."""
    for line, cells in head:
        if line == first_line - 1 and is_words(cells):
            if is_comment(cells) and len(cells) == right:
                return [(line, [cells[0][2:].strip(), *cells[1:]])]
            if (line, cells) in above and len(cells) == right - 1 > 1:
                return [(line, ["", *cells])]
    return []
