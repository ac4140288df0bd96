"""Each policy's worst regrets over a family of instances, and their exponents."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from orchestrator.report.figures.places import flow
from orchestrator.report.figures.scales import logarithmic
from orchestrator.report.figures.sheet import Drawn, Plot, Sheet, variant_keys, wants_zoom
from orchestrator.report.figures.style import INK
from orchestrator.report.grid import Entry, Grid
from orchestrator.report.selection import LINES, spread
from orchestrator.report.tables.worst_case import families, instance_means, worst_exponent
from orchestrator.report.text import left_out, shorten
from orchestrator.report.variants import MOST_MARKED, Variant
from orchestrator.results.summaries import REGRETS

_BOUND: dict[str, Any] = {"color": INK, "linewidth": 1, "zorder": 1.5}
_RULED_OUT: dict[str, Any] = {"color": "#f1f1ec", "linewidth": 0, "zorder": 0}
_PROVED_TO = 2 / 3  # the largest welfare exponent that the bound's argument covers
_NEAR = (0.35, 0.55), (0.8, 0.9)  # the corners of the region where policies crowd the line


def worst_cases(grid: Grid) -> Iterator[Plot]:
    if every := list(families(grid)):
        shown = spread(every, LINES)
        note = left_out(len(shown), len(every), "policies")
        if all(entry.cell.in_papers_setting for entry in grid.entries):  # as its line assumes
            yield Plot("frontier", partial(_frontier, grid, shown, note))
        yield Plot("worst_case", partial(_growth, grid, shown, note))


def _frontier(grid: Grid, shown: Sequence[list[Entry]], note: str) -> Drawn:
    fits = {runs[0].variant: np.array([worst_exponent(runs, m) for m in REGRETS]) for runs in shown}
    placed = {variant: fit for variant, fit in fits.items() if np.isfinite(fit[:, 0]).all()}
    looks = {variant: grid.looks[variant] for variant in placed}
    keys = [
        *variant_keys(looks, lines=False),
        (Line2D([], [], **_BOUND), "b = 1 − a/2"),
        (Patch(**_RULED_OUT), "ruled out as T → ∞, over all instances"),
    ]
    points = np.array([fit[:, 0] for fit in placed.values()]).reshape(-1, 2)
    near = np.asarray(((points >= _NEAR[0]) & (points <= _NEAR[1])).all(axis=1))
    zoomed = bool(near.sum() > 2 and not near.all()) and wants_zoom(1)
    size = (4.2, 3.8) if zoomed else (5.8, 4.2)
    sheet = Sheet(flow(1 + zoomed), keys, looks, size=size, zooms=zoomed)
    for axes, inside, labelled in zip(
        sheet.panels,
        (np.ones_like(near), near),
        (~near if zoomed else np.ones_like(near), near),
        strict=False,
    ):
        _plane(axes, grid, placed, points[inside])
        if len(placed) <= MOST_MARKED:
            names = [_label(v) * bool(on) for v, on in zip(placed, labelled, strict=True)]
            sheet.label_points(axes, points, names)
    if zoomed:
        sheet.title(sheet.panels[1], "Near the line, zoomed")
    caption = (
        f"How fast the worst mean regrets over {len(shown[0][-1].cells):,} instances grow with T, "
        "with 95% intervals; a hollow arrowhead marks one that runs off the axes. "
        "By an unrefereed argument, no policy's exponents over all instances "
        "lie below the line as T grows. Measured ones can: at short horizons, or where the family "
        "lacks the instances that are hard for that policy."
    )
    if absent := [variant.label(60) for variant in fits if variant not in placed]:
        caption += f" Not shown, as a regret is 0 at some horizon: {', '.join(absent)}."
    return sheet.finish(caption + note)


def _plane(axes: Axes, grid: Grid, fits: dict[Variant, np.ndarray], inside: np.ndarray) -> None:
    """The view holds the points `inside`, and the line from the paper's one rate to its other."""
    for variant, (a, b) in fits.items():
        look = grid.looks[variant]._replace(linestyle="none")
        axes.plot(a[0], b[0], **look._asdict(), markersize=6, label=variant.label(), zorder=3)
        axes.hlines(b[0], a[1], a[2], look.color, linewidth=0.9)
        axes.vlines(a[0], b[1], b[2], look.color, linewidth=0.9)
    held = np.vstack([inside, [(1 / 2, 3 / 4), (_PROVED_TO, _PROVED_TO)]])
    room = 0.03 + 0.08 * np.ptp(held, axis=0)
    low, high = held.min(axis=0) - room, held.max(axis=0) + room
    for variant, fit in fits.items():
        _mark_cut_ends(axes, fit, np.array([low, high]), grid.looks[variant].color)
    ends = np.array([0, _PROVED_TO])
    axes.plot(ends, 1 - ends / 2, **_BOUND)
    axes.fill_between(ends, low[1], 1 - ends / 2, **_RULED_OUT)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_xlabel(f"{grid.heading(REGRETS[0])} at worst: its exponent a")
    axes.set_ylabel(f"{grid.heading(REGRETS[1])} at worst: its exponent b")


def _mark_cut_ends(axes: Axes, fit: np.ndarray, corners: np.ndarray, colour: str) -> None:
    """An arrowhead wherever an interval of a point in view runs off the axes."""
    point = fit[:, 0]
    if ((corners[0] <= point) & (point <= corners[1])).all():
        for (side, end), head in {(0, 0): "<", (0, 1): ">", (1, 0): "v", (1, 1): "^"}.items():
            edge = corners[end, side]
            if (fit[side, 1 + end] > edge) if end else (fit[side, 1 + end] < edge):
                x, y = np.where(np.arange(2) == side, edge, point)
                axes.scatter(
                    x, y, 16, "white", marker=head, edgecolors=colour, clip_on=False, zorder=3
                )


def _label(variant: Variant) -> str:
    """The legend has the whole name."""
    if variant.options and variant.name not in variant.labels:
        return shorten(", ".join(value for _, value in variant.options), 20)
    return variant.label(30)


def _growth(grid: Grid, shown: Sequence[list[Entry]], note: str) -> Drawn:
    looks = {runs[0].variant: grid.looks[runs[0].variant] for runs in shown}
    measures = {grid.heading(metric): (metric,) for metric in REGRETS}
    sheet = Sheet(flow(3), variant_keys(looks), looks, least_height=2.6)
    for axes, (heading, metrics) in zip(
        sheet.panels, [*measures.items(), ("Their sum", REGRETS)], strict=False
    ):
        drawn = []
        for runs in shown:
            worst = np.array([instance_means(run, metrics).max() for run in runs])
            worst[worst == 0] = np.nan
            variant, horizons = runs[0].variant, [run.cell.horizon for run in runs]
            axes.plot(horizons, worst, **looks[variant]._asdict(), label=variant.label())
            drawn += worst[np.isfinite(worst)].tolist()
        logarithmic(axes, "x", grid.horizons)
        logarithmic(axes, "y", drawn or [1])
        axes.set(xlabel="Horizon T", ylabel=f"{heading}, at worst")
    caption = "The highest mean regret on any instance, against T, log-log. A 0 is not drawn."
    return sheet.finish(caption + note)
