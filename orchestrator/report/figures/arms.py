"""What was played: each arm's share of the rounds so far, and in each phase and context."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from orchestrator.report.figures.places import extent, flow, tabulated
from orchestrator.report.figures.scales import linear
from orchestrator.report.figures.sheet import CHARACTER, Drawn, Key, Plot, Sheet, letters
from orchestrator.report.figures.style import CHANGES, mark_changes
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.selection import panel_limit, spread
from orchestrator.report.text import left_out, shorten
from orchestrator.results.summaries import CellResult

# Paul Tol's light set: colour-blind safe, and unlike the policies' colours.
_COLOURS = ("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#AAAA00", "#99DDFF", "#BBCC33")
_REST = "#DDDDDD"
_MOST_BARS = 16


def arm_shares(grid: Grid) -> Iterator[Plot]:
    yield Plot("arm_shares", lambda: _draw(grid))


def plans(grid: Grid) -> Iterator[Plot]:
    if contests := [each for each in grid.contests if each.entries[0].cell.is_layered]:
        yield Plot("plans", lambda: _draw_plans(grid, contests))


class _Panels:
    """A sheet with a panel for each cell at its longest horizon, and a colour for each arm."""

    def __init__(self, grid: Grid, every: list[Contest], **sizes: Any) -> None:
        limit = panel_limit(grid)
        longest = {c.setting: c for c in sorted(every, key=lambda contest: contest.horizon)}
        contests = [contest for contest in every if longest[contest.setting] is contest]
        shown = [(c, entry) for c in contests for entry in spread(c.entries, limit)][:limit]
        self.entries = [entry for _, entry in shown]
        self._named = named = _leading_arms(self.entries)
        keys: list[Key] = [
            (Patch(color=colour), shorten(name, letters(32)))
            for name, colour in zip(named, _COLOURS, strict=False)
        ]
        if any(name not in named for entry in self.entries for name in _arm_names(entry)):
            keys.append((Patch(color=_REST), "other arms"))
        self.colours = [*_COLOURS[: len(named)], _REST]
        variants = list(dict.fromkeys(entry.variant for entry in self.entries))
        places = tabulated([(c, entry.variant) for c, entry in shown], variants)
        if "left" in sizes and extent(places)[1] > 3:  # with its labels, each panel is wide
            places = flow(len(shown), 3)
        self.sheet = sheet = Sheet(places, keys, variants, **sizes)
        for axes, (contest, entry) in zip(sheet.panels, shown, strict=True):
            axes.grid(visible=False)
            sheet.title(axes, grid.title(contest), entry.variant.label(sheet.room()))
        self.note = " Each instance is at its longest horizon." * (len(contests) < len(every))
        self.note += left_out(len(shown), sum(len(c.entries) for c in every), "cells")

    def __iter__(self) -> Iterator[tuple[Axes, Entry, np.ndarray]]:
        """With a matrix that takes shares of arms to shares of colours."""
        named = self._named
        for axes, entry in zip(self.sheet.panels, self.entries, strict=True):
            place = [named.index(x) if x in named else len(named) for x in _arm_names(entry)]
            yield axes, entry, np.eye(len(self.colours))[place]


def _draw(grid: Grid) -> Drawn:
    panels = _Panels(grid, grid.contests)
    for axes, entry, pooling in panels:
        cell, colours = entry.cell, panels.colours
        played = entry.summary.arm_shares @ pooling
        rounds = np.append(0, entry.summary.rounds)
        axes.stackplot(rounds, np.vstack([played[:1], played]).T, colors=colours, linewidth=0)
        beside = cell.horizon * np.array([1.03, 1.12])
        best = cell.best_shares(rounds.clip(1)) @ pooling
        axes.stackplot(beside, best[[-1, -1]].T, colors=colours, linewidth=0)
        edges = best.cumsum(axis=1)[:, best.max(axis=0) > 0.005][:, :-1]
        if edges.size:
            line = np.append(rounds, beside[1]), np.vstack([edges, edges[-1:]])
            axes.plot(*line, color="#333333", linewidth=0.7, linestyle="dashed")
        mark_changes(axes, cell.instance.first_rounds(cell.horizon))
        axes.text(beside.mean(), 0.98, "π*", ha="center", va="top", size=7.5)
        axes.set(xlim=(0, beside[1]), ylim=(0, 1), xlabel="Round", ylabel="Share of rounds so far")
        linear(axes.xaxis, whole=True, ticks=4)
    caption = (
        "Each arm's share of the play up to each round, stacked: the mean over seeds. The bar and "
        "the dashed lines mark the optimal fair policy π*."
    )
    instances = [entry.cell.instance for entry in panels.entries]
    if any(instance.phases > 1 for instance in instances):
        caption += f" They show its shares so far, as it follows the phases.{CHANGES}"
    caption += " Contexts are pooled." * any(instance.contexts > 1 for instance in instances)
    return panels.sheet.finish(caption + panels.note)


def _draw_plans(grid: Grid, contests: list[Contest]) -> Drawn:
    every = [_layers(contest.entries[0].cell) for contest in contests]
    most, widest = max(map(len, every)), max(len(name) for own in every for name in own.values())
    sizes = {"left": 0.2 + CHARACTER * widest, "least_height": 0.24 * min(most, _MOST_BARS)}
    panels = _Panels(grid, contests, **sizes)
    for axes, entry, pooling in panels:
        names = _layers(entry.cell)
        shown = spread(list(names), _MOST_BARS)
        places, rows = tuple(np.transpose(shown)), np.arange(len(shown))
        played, best = entry.cell.plans.mean(axis=0), entry.cell.best_plans
        for plan, top, bottom in (played, -0.38, 0.12), (best, 0.18, 0.36):
            edges = np.pad((plan[places] @ pooling).cumsum(axis=1), ((0, 0), (1, 0)))
            bars = [
                [(left, row + top), (right, row + top), (right, row + bottom), (left, row + bottom)]
                for row in rows
                for left, right in pairwise(edges[row])
            ]
            axes.add_collection(PolyCollection(bars, facecolors=panels.colours, linewidth=0))
        panels.sheet.name_rows(axes, [names[layer] for layer in shown])
        axes.set(xlim=(0, 1), ylim=(len(shown) - 0.5, -0.5), xlabel="Share of its rounds")
    caption = (
        "What was played in each phase or context, as the mean over seeds. The thin bar under each "
        "is the optimal fair plan π*. plans.csv has the numbers."
    )
    return panels.sheet.finish(
        caption + panels.note + left_out(_MOST_BARS, most, "bars of a panel")
    )


def _layers(cell: CellResult) -> dict[tuple[int, int], str]:
    """The name of each phase that has rounds, with each context."""
    instance = cell.instance
    width = letters(24 if min(instance.phases, instance.contexts) == 1 else 14)
    return {
        (phase, context): ", ".join(
            [shorten(instance.phase_name(phase), width)] * (instance.phases > 1)
            + [shorten(instance.context_name(context), width)] * (instance.contexts > 1)
        )
        for phase in np.flatnonzero(cell.lengths).tolist()
        for context in range(instance.contexts)
    }


def _arm_names(entry: Entry) -> list[str]:
    return [entry.cell.instance.arm_name(arm) for arm in range(entry.cell.instance.arms)]


def _leading_arms(entries: Sequence[Entry]) -> list[str]:
    """The names of the arms that are played most, or should be, in their own order."""
    weight: dict[str, float] = {}
    for entry in entries:
        shares = np.maximum(entry.summary.arm_shares[-1], entry.cell.best_plans.max(axis=(0, 1)))
        for name, share in zip(_arm_names(entry), shares, strict=True):
            weight[name] = weight.get(name, 0) + share
    leading = sorted(weight, key=lambda name: -weight[name])[: len(_COLOURS)]
    return [name for name in weight if name in leading]
