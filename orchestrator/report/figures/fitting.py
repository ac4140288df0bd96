"""Measures text, and makes an axis's ticks fit its length. Lengths are in inches."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, Locator, MaxNLocator

from orchestrator.report.text import wrap

_LEADING = 1.25  # the height of a line, in font sizes
_BETWEEN = {"x": 0.07, "y": 0.04}  # the labels of two ticks


class Ruler(NamedTuple):
    """Measures text in one font."""

    font: FontProperties

    @property
    def line(self) -> float:
        return _LEADING * self.font.get_size_in_points() / 72

    def width(self, text: str) -> float:
        return max(_width(line, self.font) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return self.line * (text.count("\n") + 1) * bool(text)

    def wrap(self, text: str, room: float) -> str:
        return "\n".join(wrap(text, room, partial(_width, font=self.font)))

    def box(self, text: str) -> tuple[float, float]:
        """In points."""
        return 72 * self.width(text) + 1.5, 72 * self.height(text)


@lru_cache(maxsize=4096)
def _width(line: str, font: FontProperties) -> float:
    if not line:
        return 0
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] / 72


class Ticks(NamedTuple):
    """The ticks that are in view."""

    places: np.ndarray  # from the start of the axis
    labels: list[str]


def fit_ticks(axis: Axis, wanted: Locator, length: float, ruler: Ruler) -> Ticks | None:
    """Gives the axis as many of the `wanted` ticks as have room. None if not even two have."""
    side = "x" if axis is axis.axes.xaxis else "y"
    for locator in _fewer_and_fewer(axis, wanted):
        axis.set_major_locator(locator)
        values = _in_view(axis, locator)
        bend = axis.get_transform().transform
        start, end = bend(np.array(axis.get_view_interval()))
        labels = axis.get_major_formatter().format_ticks(list(values))
        places = (bend(values) - start) / (end - start) * length
        sizes = [ruler.width(label) if side == "x" else ruler.line for label in labels]
        pairs = pairwise(zip(places, sizes, strict=True))
        if all(abs(b - a) >= (m + n) / 2 + _BETWEEN[side] for (a, m), (b, n) in pairs):
            return Ticks(places, labels)
    return None


def _in_view(axis: Axis, locator: Locator) -> np.ndarray:
    low, high = sorted(axis.get_view_interval())
    values, slack = np.asarray(locator(), dtype=float), 1e-10 * (high - low)
    return values[(low - slack <= values) & (values <= high + slack)]


def _fewer_and_fewer(axis: Axis, wanted: Locator) -> Iterator[Locator]:
    """Ticks that follow the limits are tried first, since the user may yet change those."""
    yield wanted
    values = _in_view(axis, wanted)
    if isinstance(wanted, MaxNLocator):
        whole = bool((values == values.round()).all())
        for bins in 4, 3, 2:
            yield MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=whole)
    zero = int(np.argmax(values == 0))  # it stays, if it is there
    for stride in range(2, len(values)):
        if len(kept := values[zero % stride :: stride]) > 1:
            yield FixedLocator(kept.tolist())
    yield FixedLocator(values[[0, -1]].tolist())
