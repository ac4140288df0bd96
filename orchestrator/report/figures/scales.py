"""Axes that suit their numbers. Values are never rescaled: only the axis bends."""

import math
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from orchestrator.report.text import scientific
from orchestrator.results.summaries import NEVER_NEGATIVE, OWN_METRICS

WIDE = 30  # sizes that differ by more than this factor get a logarithmic axis
_APART = {"x": 0.42, "y": 0.17}  # inches between ticks, at least
Side = Literal["x", "y"]


def within_range(values: ArrayLike, metric: str, *, summed: bool = False) -> np.ndarray:
    """Cuts intervals at 0 for a metric that cannot be negative, which costs them no coverage."""
    never_negative = OWN_METRICS if summed else NEVER_NEGATIVE
    return np.maximum(values, 0 if metric in never_negative else -np.inf)


def tick_text(value: float, _position: object = None) -> str:
    size = abs(value)
    if size and not 1e-3 <= size < 1e12:
        return scientific(value, 4)
    unit, letter = next(
        (u, s) for u, s in zip((1e9, 1e6, 1e3, 0), "GMk ", strict=True) if size >= u
    )
    return f"{value / (unit or 1) + 0.0:.5g}{letter}".strip().replace("-", "−")


def linear(axis: Axis, *, whole: bool = False, ticks: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(tick_text))


def logarithmic(axes: Axes, side: Side, values: ArrayLike) -> None:
    """A log axis around `values`; a band that reaches 0 runs off it."""
    least, most = np.min(values), np.max(values)
    room = max((most / least) ** 0.06, 1.1)
    low, high = least / room, most * room
    axes.set(**{f"{side}scale": "log", f"{side}lim": (low, high)})
    axis = getattr(axes, f"{side}axis")
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ([1], [1, 3], [1, 2, 5]):
        ticks = [tick for tick in np.outer(powers, steps).ravel() if low <= tick <= high]
        if len(ticks) >= 3:
            _fix_ticks(axis, ticks[:: math.ceil(len(ticks) / 6)], powers=len(steps) == 1)
            return
    linear(axis, ticks=4)
    axis.set_minor_locator(NullLocator())


def fit_scale(axes: Axes, side: Side, sizes: ArrayLike, wide: float = WIDE) -> str:
    """A symmetric log axis if `sizes` differ widely. Call it once the data are drawn.

    Returns what to add to the axis's label.
    """
    sizes = np.abs(np.asarray(sizes, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if sizes.size == 0 or sizes.max() <= wide * sizes.min():
        return ""
    top = math.ceil(math.log10(sizes.max()))
    first = max(math.floor(math.log10(sizes.min())), top - 6)
    # At this linscale the linear part meets the logarithmic part without a kink.
    getattr(axes, f"set_{side}scale")("symlog", linthresh=10.0**first, linscale=0.9 / math.log(10))
    axes.autoscale_view()
    axis = getattr(axes, f"{side}axis")
    low, high = axis.get_view_interval()
    powers = 10.0 ** np.arange(first, top + 2)
    bend = axis.get_transform().transform
    length = (axes.bbox.width if side == "x" else axes.bbox.height) / axes.figure.dpi
    inches = bend(powers) * length / np.ptp(bend([low, high]))  # from 0
    stride = math.ceil(_APART[side] / (inches[1] - inches[0]))
    powers = powers[inches >= _APART[side]][::stride]
    ticks = [tick for tick in (*-powers[::-1], 0, *powers) if low <= tick <= high]
    if low < 0 <= min(ticks, default=0):  # points below 0 need a tick to be read by
        unit = 10.0 ** math.floor(math.log10(-low))
        lowest = math.ceil(low / unit) * unit
        if -bend([lowest])[0] * length / np.ptp(bend([low, high])) >= _APART[side]:
            ticks.insert(0, lowest)
    _fix_ticks(axis, ticks, powers=True)
    return " (symlog)"


def _power_text(value: float, _position: object) -> str:
    return tick_text(value) if abs(value) in (0, 1, 10) else scientific(value)


def _fix_ticks(axis: Axis, ticks: list[float], *, powers: bool) -> None:
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FuncFormatter(_power_text if powers else tick_text))
    axis.set_minor_locator(NullLocator())
