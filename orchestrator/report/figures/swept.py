"""Final regret against each number that was swept."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from orchestrator.report.figures.metrics import MetricPanels, Panel, file_words
from orchestrator.report.figures.scales import WIDE, fit_scale, linear, logarithmic, within_range
from orchestrator.report.figures.sheet import Plot
from orchestrator.report.grid import Entry, Grid, setting_names
from orchestrator.report.selection import panel_limit
from orchestrator.report.text import left_out, shorten
from orchestrator.report.variants import MOST_MARKED, Variant, group, variant_looks
from orchestrator.results.statistics import estimate

_MOST_AXES = 4
_LABELS = ("seed", "first_seed")  # numbers whose order means nothing
Panels = list[Panel[list[Entry]]]


def against_numbers(grid: Grid) -> Iterator[Plot]:
    keys = [
        key
        for key in grid.keys
        if key.rpartition(".")[2] not in _LABELS
        and len({_value(entry, key) for entry in grid.entries} - {None}) > 1
    ]
    for key, word in file_words(keys[:_MOST_AXES]).items():
        name = f"against_{word}"
        if key == "horizon" and len(grid.sums) > 1:
            sums = group(grid.sums, lambda total: total.setting)
            summed = [
                Panel(title, (title, 0), [e for total in own for e in total.entries])
                for title, own in sums.items()
            ]
            note = " An instance's negative mean counts as 0."
            yield from _plots(grid, key, f"{name}_summed", summed, note)
        panels = _panels(grid, key)
        shown = panels[: panel_limit(grid)]
        note = left_out(len(shown), len(panels), "panels")
        note += left_out(_MOST_AXES, len(keys), "swept numbers")
        yield from _plots(grid, key, name, shown, note)


def _value(entry: Entry, key: str) -> float | None:
    value = entry.cell.horizon if key == "horizon" else entry.cell.swept.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return value if math.isfinite(value) else None


def _panels(grid: Grid, key: str) -> Panels:
    """The contests that differ only in `key` become one panel."""
    settings = setting_names(grid.finished, [other for other in grid.keys if other != key])
    apart = key != "horizon" and "horizon" in grid.keys

    def problem(entry: Entry) -> tuple[str, int]:
        return grid.named(settings[entry.cell.index]), entry.cell.horizon * apart

    return [
        Panel(name + f", T = {horizon:,}" * apart, (name, horizon), entries)
        for (name, horizon), entries in group(grid.entries, problem).items()
        if any(_value(entry, key) is not None for entry in entries)
    ]


def _plots(grid: Grid, key: str, name: str, panels: Panels, note: str) -> Iterator[Plot]:
    # A search that moves several options at once has no lines: it gets a dot for each cell.
    lines = {variant.without(key) for variant in grid.variants}
    scattered = len(lines) > max(MOST_MARKED, len(grid.variants) / 2) and len(
        {variant.policy for variant in lines}
    ) < len(lines)

    def line_of(variant: Variant) -> Variant:
        return replace(variant, options=(), repeat=1) if scattered else variant.without(key)

    looks = variant_looks(map(line_of, grid.variants), grid.policy_looks)

    summed = any(entry.summed for panel in panels for entry in panel.content)
    headings = {metric: grid.heading(metric, summed=summed) for metric in grid.metrics}

    def draw(axes: Axes, entries: list[Entry], metric: str) -> None:
        entries = [entry for entry in entries if metric in entry.parts]
        xs: list[float] = []
        for variant, own in group(entries, lambda entry: line_of(entry.variant)).items():
            look = looks[variant]
            placed = []
            for entry in own:
                found = within_range(estimate(entry.finals(metric)), metric, summed=summed)
                if (value := _value(entry, key)) is None:
                    axes.axhline(found[0], **look._replace(marker="")._asdict(), linewidth=1)
                else:
                    placed.append((value, *found))
            if placed:
                x, mean, low, high = np.array(sorted(placed), dtype=float).T
                look = look._replace(linestyle="none") if scattered else look
                size = 4.5 if len(x) <= 20 else 2.5
                axes.plot(x, mean, **look._asdict(), markersize=size, label=variant.label())
                axes.vlines(x, low, high, colors=look.color, linewidth=0.9, alpha=0.6)
                xs += x.tolist()
        means = np.array([entry.mean(metric) for entry in entries])
        if xs and min(xs) > 0 and (key == "horizon" or max(xs) > 2 * WIDE * min(xs)):
            logarithmic(axes, "x", xs)
        else:
            linear(axes.xaxis, whole=all(x.is_integer() for x in xs), ticks=6)
        if key == "horizon" and xs and np.isfinite(means).all() and means.min() > 0:
            logarithmic(axes, "y", means)
            scale = ""
        else:
            scale = fit_scale(axes, "y", means, wide=1 if key == "horizon" else WIDE)
        label = "Horizon T" if key == "horizon" else shorten(key, 30)
        axes.set(xlabel=grid.labels.get(key, label), ylabel=headings[metric] + scale)

    caption = f"{{}} at the end of a run, against {shorten(key, 60)}: means and 95% intervals."
    if any(_value(entry, key) is None for panel in panels for entry in panel.content):
        caption += " A level line is a cell that has no such number."
    return MetricPanels(caption + note, headings, panels, looks, draw, _is_flat).plots(name)


def _is_flat(entries: list[Entry], metric: str) -> bool:
    finals = [entry.finals(metric) for entry in entries if metric in entry.parts]
    return bool(finals) and not any(values.any() for values in finals)
