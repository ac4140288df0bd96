"""A quantity that is known only to lie between two ends."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Range(NamedTuple):
    """The ends are equal for a single figure, and `high` is infinite if it is not known."""

    low: float
    high: float

    def text(self, form: Callable[[float], str]) -> str:
        if self.high == math.inf:
            return f"at least {form(self.low)}" if self.low else "unknown"
        return " to ".join(dict.fromkeys(map(form, self)))


UNKNOWN = Range(0, math.inf)
