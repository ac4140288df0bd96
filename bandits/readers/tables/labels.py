"""Does the first row name the arms, and the first column the agents?

Each answer is True, False, or None where the content could be read both ways.
"""

import re
from collections.abc import Sequence

from bandits.readers.tables.cells import is_numeric, is_text
from bandits.readers.text import tidy

_HEADING = re.compile(
    r"(agent|user|voter|person|player|participant|respondent|student|customer|group|row)s?"
    r"[ _.]?(id|name|no\.?|nr\.?|number|#)?|names?|id|index|idx|label|#|no\.|nr\.?|.*[ _]id",
    re.I,
)
_IDENTIFIER = re.compile(r"(?i:id|index|.*[ _]id|unnamed: \d+)|.*[a-z]I[dD]")
_SUMMARY = re.compile(r"(grand |row |column )?(totals?|sum|mean|average|avg):?", re.I)
_WHOLE = re.compile(r"\d{1,18}")


def is_guarantee(cell: str) -> bool:
    return re.fullmatch(r"guarantees?\W*", cell, re.I) is not None


def is_identifier(heading: str) -> bool:
    return _IDENTIFIER.fullmatch(heading) is not None


def is_remark(heading: str) -> bool:
    return re.fullmatch(r"(note|comment|remark|description)s?", heading, re.I) is not None


def heads_agents(heading: str) -> bool:
    return _HEADING.fullmatch(heading) is not None


def is_summary(name: str) -> bool:
    return _SUMMARY.fullmatch(name) is not None


def is_words(row: Sequence[str]) -> bool:
    """No number, and some text where an agent's row would have means."""
    return any(map(is_text, row[1:] or row)) and not any(map(is_numeric, row))


def counts_from_zero(cells: Sequence[str]) -> bool:
    """What pandas writes for labels that it was not given."""
    return all(cell == str(place) for place, cell in enumerate(cells))


def names(cells: Sequence[str]) -> list[str] | None:
    return None if counts_from_zero(cells) else [tidy(cell) for cell in cells]


def name_agents(cells: Sequence[str], ids: bool) -> bool:
    """Whether a column holds text or, if its heading promises them, `ids`."""
    if any(map(is_text, cells)):
        return ids or not any(map(is_numeric, cells))
    return ids and _are_ids([re.sub(r"[.,]0$", "", cell) for cell in cells])


def is_header(row: list[str], span: tuple[float, float], gaps: bool) -> bool | None:
    """`span` is the range of the numbers below the row, those of the first column aside.

    With `gaps`, an empty corner may be a missing value.
    """
    if is_words(row) or any(map(is_guarantee, row)):
        return True
    corner, rest = row[0], row[1:]
    if not rest or is_numeric(corner):
        return _are_labels(row, span)
    if not _heads_names(corner):
        return None if _are_labels(rest, span) is not False else False
    if gaps and not corner and _are_ids(rest) and max(map(int, rest)) <= span[1]:
        return None
    if any(map(is_text, rest)) or counts_from_zero(rest) or _are_ids(rest):
        return True
    return None if all(map(is_numeric, rest)) else False


def are_row_names(column: list[str], corner: str | None, span: tuple[float, float]) -> bool | None:
    """`corner` is the column's heading, if any, and `span` the range of the other columns."""
    if corner is not None and is_guarantee(corner):
        return False
    text = any(map(is_text, column))
    if text and not any(map(is_numeric, column)):
        return True
    if corner is not None and (_heads_names(corner) or is_identifier(corner)):
        return True if text or not all(column) or _are_whole_and_distinct(column) else None
    if corner is not None and column in (["0"], ["0", "1"]):
        return False  # under an arm's name, these are just means
    return _are_labels(column, span)


def _heads_names(corner: str) -> bool:
    return not corner or heads_agents(corner) or corner == "Unnamed: 0"


def _are_whole_and_distinct(cells: Sequence[str]) -> bool:
    return all(map(_WHOLE.fullmatch, cells)) and len(set(cells)) == len(cells)


def _are_ids(cells: Sequence[str]) -> bool:
    return _are_whole_and_distinct(cells) and max(map(int, cells)) > 1


def _are_labels(cells: Sequence[str], span: tuple[float, float]) -> bool | None:
    """Whole numbers may be labels if they count up, or stand apart from the other numbers."""
    if not all(map(_WHOLE.fullmatch, cells)):
        return False
    values = [int(cell) for cell in cells]
    low, high = span
    apart = low >= 0 and high <= 1 < max(values)
    if counts_from_zero(cells):
        return True if apart else None
    counting = len(values) > 2 and values == list(range(values[0], values[0] + len(values)))
    # n labels reach at least n − 1, which in a long table is far above ratings or scores.
    far = len(set(values)) == len(values) > 1 and max(values) > 5 * max(high, -low, 1)
    return None if apart or counting or far else False
