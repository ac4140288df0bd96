"""Regret against time: a line a variant, a panel a contest.

Both axes are linear, since any other bends a straight line and so misstates how regret grows.
"""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from orchestrator.report.figures.metrics import Limits, MetricPanels, Panel
from orchestrator.report.figures.scales import linear, within_range
from orchestrator.report.figures.sheet import Plot
from orchestrator.report.figures.style import CHANGES, MOST_BANDS, mark_changes
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.selection import LINES, shown_contests, spread
from orchestrator.report.text import left_out
from orchestrator.report.variants import MOST_MARKED
from orchestrator.results.summaries import CellResult

_SMALL = 8  # a curve this many times lower than the highest is hard to read beside it


def curve_points(cell: CellResult, metric: str) -> np.ndarray:
    """Four rows: the round, the mean and the ends of its interval. A sum starts at the origin."""
    assert cell.summary is not None
    curve = cell.summary.curves[metric]
    values = np.array([curve.mean, curve.low, curve.high])
    values[np.abs(values) <= cell.rounding_noise(metric)] = 0
    values = within_range(values, metric)
    values[~np.isfinite(values)] = np.nan
    origin = int(metric not in cell.summary.reported)
    return np.pad(np.vstack([cell.summary.rounds, values]), ((0, 0), (origin, 0)))


def regret_curves(grid: Grid) -> Iterator[Plot]:
    return _panels(grid, grid.metrics, "{} up to each round").plots("regret")


def reported_curves(grid: Grid) -> Iterator[Plot]:
    if grid.reported:
        what = "{} that a policy reports of itself, at each round"
        yield from _panels(grid, grid.reported, what).plots("reported")


def _panels(grid: Grid, metrics: tuple[str, ...], what: str) -> MetricPanels[Contest]:
    def draw(axes: Axes, contest: Contest, metric: str) -> None:
        entries = _lines(contest, metric)
        for at, entry in enumerate(entries):
            rounds, mean, low, high = curve_points(entry.cell, metric)
            look, banded = grid.looks[entry.variant], len(entries) <= MOST_BANDS
            # Markers are staggered, so that lines that coincide can both be seen.
            places = (np.arange(3) + (at + 0.5) / len(entries)) / 3 * contest.horizon
            marks = np.searchsorted(rounds, places).tolist() * (len(entries) <= MOST_MARKED)
            style = {"markevery": marks, "linewidth": 1.4 if banded else 0.9}
            axes.plot(rounds, mean, **look._asdict(), **style, label=entry.variant.label())
            if banded:
                axes.fill_between(rounds, low, high, color=look.color, alpha=0.18, linewidth=0)
        mark_changes(axes, contest.entries[0].cell.instance.first_rounds(contest.horizon))
        axes.set(xlim=(0, contest.horizon), xlabel="Round", ylabel=grid.heading(metric))
        linear(axes.xaxis, whole=True, ticks=4)

    contests = shown_contests(grid)
    most = max(len(contest.entries) for contest in contests)
    bands = "with 95% bands" if most <= MOST_BANDS else f"without bands above {MOST_BANDS} lines"
    caption = (
        f"{what}: the mean over seeds, {bands}. The axes are linear, so a straight line is steady "
        "growth within the run."
        + " To see growth with T, sweep the horizon." * ("horizon" not in grid.keys)
        + CHANGES * any(contest.entries[0].cell.instance.phases > 1 for contest in contests)
        + left_out(len(contests), len(grid.contests), "panels")
        + left_out(LINES, most, "lines of a panel")
    )
    panels = [Panel(grid.title(c), (c.setting, c.horizon), c) for c in contests]
    headings = {metric: grid.heading(metric) for metric in metrics}
    drawn = {entry.variant for entry in grid.entries if entry.parts.keys() & metrics}
    looks = {variant: look for variant, look in grid.looks.items() if variant in drawn}
    return MetricPanels(caption, headings, panels, looks, draw, _is_flat, _zoom)


def _lines(contest: Contest, metric: str) -> list[Entry]:
    return [entry for entry in spread(contest.entries, LINES) if metric in entry.parts]


def _is_flat(contest: Contest, metric: str) -> bool:
    """A shortfall that is repaid in the first quarter of the run leaves nothing to see either."""
    since = contest.horizon / 4 * (metric == "shortfall")
    curves = [curve_points(entry.cell, metric) for entry in _lines(contest, metric)]
    return bool(curves) and not any(mean[rounds >= since].any() for rounds, mean, _, _ in curves)


def _zoom(contest: Contest, metric: str) -> Limits | None:
    """A range for the lowest curves, if the highest dwarfs any."""
    means = [np.nan_to_num(curve_points(e.cell, metric)[1]) for e in _lines(contest, metric)]
    ranges = np.array([(mean.min(initial=0), mean.max(initial=0)) for mean in means if mean[-1]])
    sizes = np.abs(ranges).max(axis=1) if len(ranges) else np.ones(1)
    small = np.sort(sizes[sizes * _SMALL < sizes.max()])
    if not len(small):
        return None
    # One curve that is all but 0 must not take the panel from the several above it.
    kept = ranges[sizes <= min(_SMALL * small[len(small) // 4], sizes.max() / 4)]
    low, high = kept.min(), kept.max()
    return low - 0.1 * (high - low), high + 0.3 * (high - low)
