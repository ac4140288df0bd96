"""What one cell holds: a number in any usual spelling, a missing value, or text."""

import re
from collections.abc import Iterable
from contextlib import suppress

_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(%?)")
# Also what is meant as a number but cannot be read as one (1/3, $5, 0.5*), lest it pass as a name.
_NUMERIC = re.compile(
    r"[+\-−]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*%?"
    r"|\d+ ?/ ?\d+|\W*\d[\d\W]*[.,]\d[\d\W]*|\W*\d[.,]\d[\d\W]*|[$€£¥] ?\d+|\d+ ?[$€£¥]"
    r"|-?\d{1,3}(['\s]\d{3})+"
)
_MISSING = re.compile(r"|[-–—?.]+|n/?a|-?nan|<na>|null|none|[+-]?inf(inity)?|#.*[!?]|#n/a", re.I)
_TWO_WAYS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}\s*%?")  # 1.234: about 1, or about 1000?
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,'\s]\d{3})+(\.\d*)?\s*%?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.'\s]\d{3})+(,\d*)?\s*%?"),
}


def is_numeric(cell: str) -> bool:
    return len(cell) < 100 and _NUMERIC.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return not (is_numeric(cell) or _MISSING.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Empty, or a mark such as NA. Infinity is a fault, not a gap."""
    return _MISSING.fullmatch(cell) is not None and "inf" not in cell.lower()


def reads_two_ways(cell: str) -> bool:
    return _TWO_WAYS.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str], semicolons: bool) -> str | None:
    """The mark that the cells show to be the decimal one; None if they show neither or both."""
    marked = [cell for cell in set(cells) if ("." in cell or "," in cell) and is_numeric(cell)]
    shown = {_decimal_mark_of(cell) for cell in marked if not reads_two_ways(cell)}
    if len(shown) == 1:
        return shown.pop()
    return None if semicolons or any("," in cell for cell in marked) else "."


def number(cell: str, mark: str | None) -> float | None:
    """The cell's value, or None if it has none, or has two and no `mark` to choose by."""
    if mark is None and reads_two_ways(cell):
        return None
    text = cell.replace("−", "-")
    for known in mark or ".,":
        if _GROUPED[known].fullmatch(text):
            text = re.sub(rf"[^-+\d%{known}]", "", text)
            break
    found = _NUMBER.fullmatch(text.replace(",", "."))
    if found is None:
        return None
    digits, exponent, percent = found.groups()
    return float(f"{digits}e{int(exponent or 0) - 2 * len(percent)}")  # 0.7% is exactly 0.007


def numbers(cells: list[str], mark: str | None) -> list[float] | None:
    """`number` of each cell, or None if one has none. Plain rows take a path ten times faster."""
    text = "\0".join(cells)
    if mark == ",":
        text = "n" if "." in text else text.replace(",", ".")
    unmarked = mark is not None or "." not in text
    if unmarked and "n" not in text and "N" not in text and "_" not in text:  # nan, inf, 1_0
        with suppress(ValueError):
            if len(plain := list(map(float, text.split("\0")))) == len(cells):
                return plain
    values = [value for cell in cells if (value := number(cell, mark)) is not None]
    return values if len(values) == len(cells) else None


def _decimal_mark_of(cell: str) -> str:
    last = max(".,", key=cell.rfind)
    return last if cell.count(last) == 1 else ".,".replace(last, "")  # 1,234,567 has a point
