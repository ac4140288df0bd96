"""What was played: each arm's share of the rounds so far, beside π*."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.patches import Patch

from orchestrator.report.figures.places import tabulated
from orchestrator.report.figures.scales import linear
from orchestrator.report.figures.sheet import Drawn, Key, Plot, Sheet
from orchestrator.report.grid import Entry, Grid
from orchestrator.report.selection import panel_limit, spread
from orchestrator.report.text import left_out, shorten

# Paul Tol's light set: colour-blind safe, and unlike the policies' colours.
_COLOURS = ("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#AAAA00", "#99DDFF", "#BBCC33")
_REST = "#DDDDDD"


def arm_shares(grid: Grid) -> Iterator[Plot]:
    yield Plot("arm_shares", lambda: _draw(grid))


def _draw(grid: Grid) -> Drawn:
    limit = panel_limit(grid)
    longest = {c.setting: c for c in sorted(grid.contests, key=lambda contest: contest.horizon)}
    contests = [contest for contest in grid.contests if longest[contest.setting] is contest]
    shown = [(c, entry) for c in contests for entry in spread(c.entries, limit)][:limit]
    entries = [entry for _, entry in shown]
    named = _leading_arms(entries)
    keys: list[Key] = [
        (Patch(color=colour), shorten(name, 32))
        for name, colour in zip(named, _COLOURS, strict=False)
    ]
    if any(name not in named for entry in entries for name in _arm_names(entry)):
        keys.append((Patch(color=_REST), "other arms"))
    colours = [*_COLOURS[: len(named)], _REST]
    variants = list(dict.fromkeys(entry.variant for entry in entries))
    sheet = Sheet(tabulated([(c, entry.variant) for c, entry in shown], variants), keys, variants)
    for axes, (contest, entry) in zip(sheet.panels, shown, strict=True):
        horizon = contest.horizon
        place = [named.index(name) if name in named else len(named) for name in _arm_names(entry)]
        pooling = np.eye(len(colours))[place]
        played = entry.summary.arm_shares @ pooling
        rounds = np.append(0, entry.summary.rounds)
        axes.stackplot(rounds, np.vstack([played[:1], played]).T, colors=colours, linewidth=0)
        best = entry.cell.optimum.policy @ pooling
        beside = horizon * np.array([1.03, 1.12])
        axes.stackplot(beside, np.column_stack([best, best]), colors=colours, linewidth=0)
        edges = np.cumsum(best)[best > 0.005][:-1]
        axes.hlines(edges, 0, beside[1], colors="#333333", linewidth=0.7, linestyles="dashed")
        axes.text(beside.mean(), 0.98, "π*", ha="center", va="top", size=7.5)
        axes.set(xlim=(0, beside[1]), ylim=(0, 1), xlabel="Round", ylabel="Share of rounds so far")
        linear(axes.xaxis, whole=True, ticks=4)
        axes.grid(visible=False)
        sheet.title(axes, grid.title(contest), entry.variant.label(sheet.room()))
    caption = (
        "Each arm's share of the play up to each round, stacked: the mean over seeds. The bar and "
        "the dashed lines mark the optimal fair policy π*."
    )
    caption += " Each instance is at its longest horizon." * (len(contests) < len(grid.contests))
    return sheet.finish(caption + left_out(len(shown), len(grid.entries), "cells"))


def _arm_names(entry: Entry) -> list[str]:
    return [entry.cell.instance.arm_name(arm) for arm in range(entry.cell.instance.arms)]


def _leading_arms(entries: Sequence[Entry]) -> list[str]:
    """The names of the arms that are played most, or should be, in their own order."""
    weight: dict[str, float] = {}
    for entry in entries:
        shares = np.maximum(entry.summary.arm_shares[-1], entry.cell.optimum.policy)
        for name, share in zip(_arm_names(entry), shares, strict=True):
            weight[name] = weight.get(name, 0) + share
    leading = sorted(weight, key=lambda name: -weight[name])[: len(_COLOURS)]
    return [name for name in weight if name in leading]
