"""Each policy's regret on each of many instances: what a sum can hide."""

from collections.abc import Iterator

import numpy as np

from bandits.model.trace import METRICS
from orchestrator.report.figures.scales import fit_scale
from orchestrator.report.figures.sheet import CHARACTER, Drawn, Plot, Sheet
from orchestrator.report.figures.style import INK
from orchestrator.report.grid import Contest, Grid
from orchestrator.report.selection import spread
from orchestrator.report.text import left_out
from orchestrator.report.variants import group
from orchestrator.results.summaries import REGRETS

_FEWEST_INSTANCES, _MOST_ROWS = 5, 30


def across_instances(grid: Grid) -> Iterator[Plot]:
    contests = [contest for contest in grid.contests if contest.horizon == grid.horizons[-1]]
    if len(contests) >= _FEWEST_INSTANCES:
        yield Plot("instances", lambda: _draw(grid, contests))


def _draw(grid: Grid, contests: list[Contest]) -> Drawn:
    looks = grid.looks
    entries = group((e for contest in contests for e in contest.entries), lambda e: e.variant)
    totals = {
        variant: np.mean([sum(max(entry.mean(metric), 0) for metric in REGRETS) for entry in own])
        for variant, own in entries.items()
    }
    rows = spread(sorted(totals, key=totals.__getitem__), _MOST_ROWS)
    labels = [variant.label(36) for variant in rows]
    left = 0.25 + CHARACTER * max(map(len, labels))
    sheet = Sheet(3, [], rows, size=(2.5, 0.3 + 0.28 * len(rows)), left=left, shared_rows=True)
    for axes, metric in zip(sheet.panels, METRICS, strict=True):
        sizes = []
        for row, variant in enumerate(rows):
            means = [entry.mean(metric) for entry in entries[variant]]
            look = looks[variant]._replace(linestyle="none")
            heights = row + np.linspace(-0.25, 0.25, len(means))
            axes.plot(means, heights, **look._asdict(), markersize=3.5, alpha=0.65, mew=0)
            middle = float(np.median(means))
            axes.plot([middle, middle], [row - 0.38, row + 0.38], color=INK, linewidth=1.2)
            sizes += [middle, np.max(np.abs(means))]
        axes.set_yticks(range(len(rows)), labels if metric == METRICS[0] else [""] * len(rows))
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_xlabel(grid.heading(metric) + fit_scale(axes, "x", sizes))
    caption = (
        f"Mean regret at T = {grid.horizons[-1]:,}: a dot for each of {len(contests):,} instances, "
        "and a bar at their median. Rows are in order of welfare regret plus fairness regret."
    )
    return sheet.finish(caption + left_out(len(rows), len(entries), "rows"))
