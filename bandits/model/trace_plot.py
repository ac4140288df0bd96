"""Draws one of a trace's curves. Matplotlib and SciPy are imported only when it is called."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bandits.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NEVER_NEGATIVE = ("fairness_regret", "shortfall", "nash_regret", "realised_shortfall")
_OURS = ("welfare_regret", "long_run_regret", *_NEVER_NEGATIVE)


def plot_curve(
    rounds: np.ndarray, values: np.ndarray, metric: str, ax: "Axes | None", style: dict[str, Any]
) -> "Axes":
    """`values` is seeds × rounds. The band is the one that a sweep's report draws."""
    from matplotlib.axes import Axes
    from scipy.special import stdtrit

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    elif not isinstance(ax, Axes):
        raise InputError(f"ax is {ax!r}. Give one Matplotlib axes, as pyplot.subplots makes it.")
    values = np.where(np.isfinite(values), values, np.nan)  # a Nash regret can be infinite
    count, mean = len(values), values.mean(axis=0)
    [line] = ax.plot(rounds, mean, **style)
    if count > 1:
        reach = stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)
        least = np.minimum(0, mean) if metric in _NEVER_NEGATIVE else -np.inf
        low, high = np.maximum(mean - reach, least), mean + reach
        ax.fill_between(rounds, low, high, color=line.get_color(), alpha=0.18, linewidth=0)
    if not ax.get_xlabel():
        ax.set_xlabel("Round")
    if not ax.get_ylabel():
        ax.set_ylabel(metric.replace("_", " ").capitalize() if metric in _OURS else metric)
    if style["label"]:
        ax.legend()
    return ax
