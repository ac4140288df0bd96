"""What can be promised, against what the policy aims at."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.lines import Line2D

from orchestrator.report.figures.places import by_problem
from orchestrator.report.figures.sheet import Drawn, Plot, Sheet, variant_keys
from orchestrator.report.figures.style import FAINT
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.selection import LINES, panel_limit, spread
from orchestrator.report.tables.promises import aiming, promised, worst_shares
from orchestrator.report.text import left_out
from orchestrator.report.variants import variant_looks

_Point = tuple[float, float, float]  # the aim, the share in 95 runs of 100, and the median share


def promise_curves(grid: Grid) -> Iterator[Plot]:
    points = {entry: point for entry in aiming(grid) if (point := _point(entry))}
    if contests := [c for c in grid.contests if not points.keys().isdisjoint(c.entries)]:
        yield Plot("promises", partial(_draw, grid, contests, points))


def _point(entry: Entry) -> _Point | None:
    """An aim for each agent has no place on the axis."""
    told = entry.cell.instance.aiming_at(entry.cell.params.get("aim")).terms[1]
    share = promised(shares := worst_shares(entry))
    if share is None or isinstance(told, list):
        return None
    return told, share, float(np.median(shares))


def _draw(grid: Grid, contests: list[Contest], points: dict[Entry, _Point]) -> Drawn:
    lines = list(dict.fromkeys(entry.variant.without("aim") for entry in points))
    looks, shown = (
        variant_looks(spread(lines, LINES), grid.policy_looks),
        contests[: panel_limit(grid)],
    )
    keys = [*variant_keys(looks), (Line2D([], [], color=FAINT, lw=1, ls=":"), "the aim itself")]
    sheet = Sheet(by_problem([(each.setting, each.horizon) for each in shown]), keys, looks)
    for axes, contest in zip(sheet.panels, shown, strict=True):
        here = [entry for entry in contest.entries if entry in points]
        for line, look in looks.items():
            if own := sorted(points[e] for e in here if e.variant.without("aim") == line):
                aims, shares, medians = np.array(own).T
                axes.plot(aims, shares, **look._asdict(), markersize=4.5, label=line.label())
                axes.plot(aims, medians, color=look.color, linewidth=0.8, alpha=0.45)
        ends = [end(points[entry][0] for entry in here) for end in (min, max)]
        limits = axes.get_ylim()
        axes.plot(ends, ends, color=FAINT, linewidth=1, linestyle=":")
        axes.set_ylim(min(limits[0], ends[0]), limits[1])
        axes.set(
            xlabel="Aim: the guarantee that the policy is told", ylabel="Share that can be promised"
        )
        sheet.title(axes, grid.title(contest))
    caption = (
        "The share of its best arm's reward that the worst-off agent gets in 95 runs of 100. The "
        "faint line above each is the median run. To promise a share, choose a policy and "
        "an aim whose point is at least that high."
    )
    left = left_out(len(shown), len(contests), "panels") + left_out(len(looks), len(lines), "lines")
    return sheet.finish(caption + left)
