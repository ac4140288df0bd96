"""Each policy's regret on each of many instances: what a sum can hide."""

from collections.abc import Iterator

import numpy as np

from bandits.model.trace import METRICS
from orchestrator.report.figures.places import flow
from orchestrator.report.figures.scales import fit_scale
from orchestrator.report.figures.sheet import CHARACTER, Drawn, Plot, Sheet, letters, variant_keys
from orchestrator.report.figures.style import GUIDE
from orchestrator.report.grid import Contest, Grid
from orchestrator.report.selection import spread
from orchestrator.report.text import left_out, shorten
from orchestrator.report.variants import group

_FEWEST_INSTANCES, _MOST_ROWS, _MOST_DOTS = 5, 60, 30


def across_instances(grid: Grid) -> Iterator[Plot]:
    contests = [contest for contest in grid.contests if contest.horizon == grid.horizons[-1]]
    if len(contests) >= _FEWEST_INSTANCES:
        yield Plot("instances", lambda: _draw(grid, contests))


def _draw(grid: Grid, contests: list[Contest]) -> Drawn:
    """A row an instance, and below them a row for the median over all the instances."""
    rows = spread(contests, _MOST_ROWS)
    row_of = {entry: row for row, contest in enumerate(rows) for entry in contest.entries}
    every = group((e for contest in contests for e in contest.entries), lambda e: e.variant)
    looks = {variant: grid.looks[variant] for variant in spread(list(every), _MOST_DOTS)}
    labels = [*(shorten(contest.setting, letters(36)) for contest in rows), "median"]
    size = (2.6, 0.3 + (0.2 if len(rows) > 20 else 0.3) * len(labels))
    left = 0.25 + CHARACTER * max(map(len, labels))
    keys = variant_keys(looks, lines=False)
    least = min(size[1], 0.03 * len(looks) * len(labels))
    sheet = Sheet(flow(3), keys, looks, size=size, left=left, least_height=least, shared_rows=True)
    for axes, metric in zip(sheet.panels, METRICS, strict=True):
        sizes = []
        for at, (variant, look) in enumerate(looks.items()):
            shown = [entry for entry in every[variant] if entry in row_of]
            means = [entry.mean(metric) for entry in shown]
            means.append(float(np.median([entry.mean(metric) for entry in every[variant]])))
            heights = np.append([row_of[entry] for entry in shown], len(rows))
            heights = heights + 0.6 * ((at + 0.5) / len(looks) - 0.5)
            style = look._replace(linestyle="none")._asdict()
            axes.plot(means, heights, **style, markersize=4, mew=0, label=variant.label())
            sizes += [means[-1], np.abs(means).max()]
        axes.hlines(
            np.arange(len(rows)) + 0.5, 0, 1, GUIDE, lw=0.4, transform=axes.get_yaxis_transform()
        )
        sheet.name_rows(axes, labels)
        axes.grid(visible=False, axis="y")
        axes.set_ylim(len(rows) + 0.5, -0.5)
        axes.set_xlabel(grid.heading(metric) + fit_scale(axes, "x", sizes))
    caption = (
        f"Each policy's mean regret at T = {grid.horizons[-1]:,} on each instance, and its median "
        f"over all {len(contests):,}."
    )
    caption += left_out(len(rows), len(contests), "instances")
    return sheet.finish(caption + left_out(len(looks), len(every), "policies"))
