"""The sizes that a figure or a table can be asked to have in a paper."""

import math
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bandits.base.errors import InputError

Size: TypeAlias = str | float | tuple[float, float]
WIDTHS = {"one_column": 3.3, "two_columns": 6.75}  # inches
_LEAST_WIDTH, _MOST = 2, 40


class Inches(NamedTuple):
    width: float
    height: float | None = None  # without one, as much as is needed


def inches_of(size: Any) -> Inches:
    given = WIDTHS.get(size) if isinstance(size, str) else size
    sides = [given] if isinstance(given, Real) else given if np.iterable(given) else []
    inches = [float(side) if isinstance(side, Real) else math.nan for side in sides]
    if len(inches) in (1, 2) and all(0 < n <= _MOST for n in inches) and inches[0] >= _LEAST_WIDTH:
        return Inches(*inches)
    raise InputError(
        f"size is {size!r}. Give {' or '.join(map(repr, WIDTHS))}, a width, or (width, height). "
        f"Lengths are in inches, up to {_MOST}, and a width is at least {_LEAST_WIDTH}."
    )
