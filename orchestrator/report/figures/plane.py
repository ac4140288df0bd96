"""The trade-off: fairness regret against welfare regret, with the Pareto front."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from orchestrator.report.figures.places import by_problem, flow
from orchestrator.report.figures.scales import fit_scale, within_range
from orchestrator.report.figures.sheet import Drawn, Plot, Sheet, variant_keys
from orchestrator.report.figures.style import GUIDE
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.selection import PANELS, shown_contests, spread
from orchestrator.report.tables.ranking import oracle_note, pareto_front
from orchestrator.report.text import left_out, shorten
from orchestrator.report.variants import MOST_MARKED, Variant, group, spell
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import REGRETS

_FRONT: dict[str, Any] = {"color": GUIDE, "lw": 1.8, "marker": "o", "ms": 10, "mfc": "white"}
_CAPTION = "Fairness regret against welfare regret, each divided by T, with 95% intervals."
_READING = " Lower left is better, and nothing beats a point on the Pareto front in both."


def planes(grid: Grid) -> Iterator[Plot]:
    if all(len(contest.entries) == 1 for contest in grid.contests) and len(grid.leagues()) == 1:
        yield Plot("trade_off", partial(_unrivalled, grid))
        return
    longest = {total.league: total for total in grid.sums}.values()
    if totals := [total for total in longest if total.entries]:
        note = " An instance's negative mean welfare regret counts as 0."
        note += left_out(PANELS, len(totals), "panels")
        yield Plot("trade_off_summed", partial(_contests, grid, totals[:PANELS], note))
    panels = shown_contests(grid)
    note = left_out(len(panels), len(grid.contests), "panels")
    yield Plot("trade_off", partial(_contests, grid, panels, note))


def _unrivalled(grid: Grid) -> Drawn:
    """No cell has a rival, so there is no front, and one panel holds them all."""
    titles = [shorten(grid.title(contest), 36) for contest in grid.contests]
    sheet = Sheet(flow(1), variant_keys(grid.looks, lines=False), grid.looks)
    points = _draw(sheet.panels[0], grid.entries, grid)
    sheet.label_points(sheet.panels[0], points, _few(titles), needed=True)
    return sheet.finish(_CAPTION)


def _contests(grid: Grid, panels: list[Contest], note: str) -> Drawn:
    looks = grid.looks
    keys = [*variant_keys(looks, lines=False), (Line2D([], [], **_FRONT), "Pareto front")]
    sheet = Sheet(by_problem([(c.setting, c.horizon) for c in panels]), keys, looks)
    for axes, contest in zip(sheet.panels, panels, strict=True):
        entries = contest.entries
        sheet.title(axes, grid.title(contest))
        points = _draw(axes, entries, grid)
        front = pareto_front(entries)
        steps = points[front][np.argsort(points[front, 0])]
        axes.plot(*steps.T, drawstyle="steps-post", zorder=1, **_FRONT)
        _join_families(axes, entries, points, grid)
        labels = _few([_label(entry.variant, named=len(panels) <= 4) for entry in entries])
        order = np.argsort(~front, kind="stable")
        sheet.label_points(axes, points[order], [labels[at] for at in order])
    return sheet.finish(" ".join([_CAPTION + _READING + note, *oracle_note(grid)]))


def _draw(axes: Axes, entries: Sequence[Entry], grid: Grid) -> np.ndarray:
    """Draws the entries, and returns their places."""
    summed = entries[0].summed
    found = np.array(  # entries × (welfare, fairness) × (mean, low, high)
        [
            [
                within_range(estimate(e.finals(m)), m, summed=summed) / e.cell.horizon
                for m in REGRETS
            ]
            for e in entries
        ]
    )
    x, y = found[:, 0], found[:, 1]
    colours = np.array([grid.looks[entry.variant].color for entry in entries])
    markers = np.array([grid.looks[entry.variant].marker for entry in entries])
    faint = 0.9 if len(entries) <= MOST_MARKED else 0.35
    axes.hlines(y[:, 0], x[:, 1], x[:, 2], colors=colours.tolist(), linewidth=0.9, alpha=faint)
    axes.vlines(x[:, 0], y[:, 1], y[:, 2], colors=colours.tolist(), linewidth=0.9, alpha=faint)
    for marker in dict.fromkeys(markers):
        own = markers == marker
        size = 30 if len(entries) <= MOST_MARKED else 14
        axes.scatter(x[own, 0], y[own, 0], size, colours[own], marker=str(marker), zorder=3)
    axes.margins(0.1)
    across, up = (f"{grid.heading(metric, summed=summed)} / T" for metric in REGRETS)
    axes.set_xlabel(across + fit_scale(axes, "x", x[:, 0]))
    axes.set_ylabel(up + fit_scale(axes, "y", y[:, 0]))
    return found[:, :, 0]


def _join_families(axes: Axes, entries: Sequence[Entry], points: np.ndarray, grid: Grid) -> None:
    """A thin line through the variants of a policy, where they differ in one option."""
    place = {entry.variant: point for entry, point in zip(entries, points, strict=True)}
    single = [variant for variant in grid.looks if variant in place and len(variant.options) == 1]
    for (policy, _), kin in group(single, lambda v: (v.policy, v.released)).items():
        path = np.array([place[variant] for variant in kin])
        axes.plot(
            *path.T, color=grid.policy_looks[policy].color, linewidth=0.7, alpha=0.7, zorder=2
        )


def _label(variant: Variant, *, named: bool) -> str:
    """The legend names the policy where a panel has no room to."""
    if not variant.options or variant.name in variant.labels:
        return variant.label(30) if named else ""
    return shorten(spell(variant.options).replace("alpha=", "α="), 24)


def _few(labels: list[str]) -> list[str]:
    kept = set(spread(range(len(labels)), MOST_MARKED))
    return [label * (at in kept) for at, label in enumerate(labels)]
