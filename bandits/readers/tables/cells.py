"""What one cell holds: a number in any usual spelling, a missing value, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.matrix import Doubt

_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(%?)")
# Also what is meant as a number but cannot be read as one (1/3, $5, 0.5*), lest it pass as a name.
_NUMERIC = re.compile(
    r"[+\-−]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*%?"
    r"|\d+ ?/ ?\d+|\W*\d[\d\W]*[.,]\d[\d\W]*|\W*\d[.,]\d[\d\W]*|[$€£¥] ?\d+|\d+ ?[$€£¥]"
    r"|-?\d{1,3}(['\s]\d{3})+"
)
_MISSING = re.compile(r"|[-–—?.]+|n/?a|-?nan|<na>|null|none|[+-]?inf(inity)?|#.*[!?]|#n/a", re.I)
_TWO_WAYS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}\s*%?")  # 1.234: about 1, or about 1000?
_WHOLE = re.compile(r"(\d+)(?:[.,]0+)?|\d(?:\.\d+)?[eE]\+(?:0\d|1[0-4])")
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


@lru_cache(maxsize=4096)
def value_of(cell: str, mark: str | None) -> float:
    """NaN for a missing value. Infinite for any other cell that has no value, or has two and no
    `mark` to choose by.
    """
    if mark is None and reads_two_ways(cell):
        return math.inf
    text = cell.replace("−", "-")
    for known in mark or ".,":
        if _GROUPED[known].fullmatch(text):
            text = re.sub(rf"[^-+\d%{known}]", "", text)
            break
    if (found := _NUMBER.fullmatch(text.replace(",", "."))) is None:
        return math.nan if is_missing(cell) else math.inf
    digits, exponent, percent = found.groups()
    return float(f"{digits}e{int(exponent or 0) - 2 * len(percent)}")  # 0.7% is exactly 0.007


def values_of(cells: list[str], mark: str | None) -> list[float]:
    """`value_of` each cell. Plain numbers take a path ten times faster."""
    text = "\0".join(cells)
    if mark == ",":
        text = "n" if "." in text else text.replace(",", ".")
    unmarked = mark is not None or "." not in text
    if unmarked and "n" not in text and "N" not in text and "_" not in text:  # nan, inf, 1_0
        with suppress(ValueError):
            if len(plain := list(map(float, text.split("\0")))) == len(cells):
                return plain
    return [value_of(cell, mark) for cell in cells]


def unreadable(place: str, cell: str, hint: str = "") -> InputError:
    if reads_two_ways(cell):
        mark, other = ("comma", "point") if "," in cell else ("point", "comma")
        return Doubt(
            f"{place} is {cell!r}, whose mark could be a decimal one or separate thousands. "
            f"instance.decimal={mark} reads a decimal one; for thousands, set it to {other}.",
            decimal=mark,
        )
    return InputError(f"{place} is {shortened(cell)!r}, not a number. Correct it.{hint}")


def whole_number(cell: str) -> str | None:
    """`7` for 7, 7.0 and 7.00e+00, which are one id."""
    if not (found := _WHOLE.fullmatch(cell)):
        return None
    if found[1]:
        return unicodedata.normalize("NFKC", found[1])
    return str(int(float(cell))) if float(cell).is_integer() else None


def text_of(value: Any) -> str:
    """A value as a table's cell. 7.0 is the id 7, and what is missing is empty."""
    if type(value) in (str, int):
        return str(value)
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    if whole or isinstance(value, bool | np.bool_):
        return str(int(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>", "NaT") else text


def _decimal_mark_of(cell: str) -> str:
    last = max(".,", key=cell.rfind)
    return last if cell.count(last) == 1 else ".,".replace(last, "")  # 1,234,567 has a point
