"""What each agent received beyond what it is owed: by name for a few, in order for many."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bandits.model.instance import Instance
from orchestrator.report.figures.places import by_problem
from orchestrator.report.figures.scales import fit_scale, logarithmic
from orchestrator.report.figures.sheet import CHARACTER, Drawn, Plot, Sheet, letters, variant_keys
from orchestrator.report.figures.style import GUIDE, MOST_BANDS
from orchestrator.report.grid import Entry, Grid
from orchestrator.report.selection import LINES, shown_contests, spread
from orchestrator.report.tables.agents import agent_label, margins, owed_word
from orchestrator.report.text import left_out
from orchestrator.report.variants import MOST_MARKED, Variant
from orchestrator.results.colours import Look

_MOST_NAMED = 20
_SHORT: dict[str, Any] = {"color": "#f9e6e2", "linewidth": 0, "zorder": 0}
_OPTIMUM: dict[str, Any] = {"color": GUIDE, "linewidth": 3.5, "zorder": 1.5}


def agent_margins(grid: Grid) -> Iterator[Plot]:
    yield Plot("agents", lambda: _draw(grid))


def _draw(grid: Grid) -> Drawn:
    looks, contests = grid.looks, shown_contests(grid)
    instances = [contest.entries[0].cell.instance for contest in contests]
    few = [instance for instance in instances if instance.agents <= _MOST_NAMED]
    names = [name for instance in few for name in _names(instance)]
    keys = [
        *variant_keys(looks, lines=len(few) < len(instances)),
        (Line2D([], [], **_OPTIMUM), "the optimum π*"),
        (Patch(**_SHORT), "short-changed"),
    ]
    left = max(0.74, 0.2 + CHARACTER * max(map(len, names), default=0))
    rivals = min(max(len(contest.entries) for contest in contests), MOST_MARKED)
    tallest = max(0.17, 0.035 * rivals) * max((instance.agents for instance in few), default=0)
    places = by_problem([(contest.setting, contest.horizon) for contest in contests])
    sheet = Sheet(places, keys, looks, left=left, least_height=tallest)
    for axes, contest, instance in zip(sheet.panels, contests, instances, strict=True):
        if instance.agents <= _MOST_NAMED:
            sheet.name_rows(axes, _names(instance))
            _by_name(axes, spread(contest.entries, LINES), looks)
        else:
            _in_order(axes, spread(contest.entries, LINES), looks)
        sheet.title(axes, grid.title(contest))
    promise = owed_word(instances)
    caption = f"Each agent's expected reward a round, over a whole run, less its {promise}."
    if few:
        caption += " A dot is the mean over seeds, and its line spans 90% of the runs."
    if len(few) < len(instances):
        caption += (
            " A curve sorts the agents of each run from the worst off, and averages the runs."
        )
    return sheet.finish(caption + left_out(len(contests), len(grid.contests), "panels"))


def _names(instance: Instance) -> list[str]:
    return [agent_label(instance, agent, letters(20)) for agent in range(instance.agents)]


def _under_optimum(entry: Entry) -> np.ndarray:
    return margins(entry, entry.cell.best_plans[None])[0]


def _by_name(axes: Axes, entries: Sequence[Entry], looks: dict[Variant, Look]) -> None:
    instance = entries[0].cell.instance
    rows = np.arange(instance.agents)
    crowded = len(entries) * instance.agents > 3 * MOST_BANDS
    sizes = []
    for at, entry in enumerate(entries):
        look, beyond = looks[entry.variant]._replace(linestyle="none"), margins(entry)
        heights = rows + 0.7 * ((at + 0.5) / len(entries) - 0.5)
        spans = np.quantile(beyond, [0.05, 0.95], axis=0)
        axes.hlines(heights, spans[0], spans[1], look.color, lw=0.5 if crowded else 1, alpha=0.7)
        axes.plot(beyond.mean(axis=0), heights, **look._asdict(), ms=2.5 if crowded else 4.5)
        sizes.append(np.abs(spans).max(axis=0))
    axes.vlines(_under_optimum(entries[0]), rows - 0.42, rows + 0.42, **_OPTIMUM)
    axes.set_ylim(instance.agents - 0.5, -0.5)
    axes.grid(visible=False, axis="y")
    axes.axvline(0, color="#d9a79c", linewidth=0.6, zorder=1)
    axes.set_xlabel(
        f"Reward − {owed_word([instance])}" + fit_scale(axes, "x", np.median(sizes, axis=0))
    )
    low, high = axes.get_xlim()
    axes.axvspan(low, 0, **_SHORT)
    axes.set_xlim(low, high)


def _in_order(axes: Axes, entries: Sequence[Entry], looks: dict[Variant, Look]) -> None:
    instance = entries[0].cell.instance
    agents = instance.agents
    ranks = np.unique(np.geomspace(1, agents, 200).round().astype(int))
    sizes = []
    for at, entry in enumerate(entries):
        curve = np.sort(margins(entry), axis=1)[:, ranks - 1].mean(axis=0)
        places = agents ** ((np.arange(3) + (at + 0.5) / len(entries)) / 3)
        marks = np.searchsorted(ranks, places).tolist() if len(entries) <= MOST_MARKED else []
        axes.plot(ranks, curve, **looks[entry.variant]._asdict(), markevery=marks, linewidth=1.2)
        sizes += [np.abs(curve).max(), max(abs(curve[0]), np.abs(curve).max() / 1e4)]
    axes.plot(ranks, np.sort(_under_optimum(entries[0]))[ranks - 1], **_OPTIMUM)
    logarithmic(axes, "x", ranks)
    axes.axhline(0, color="#d9a79c", linewidth=0.6, zorder=1)
    axes.set_xlabel(f"The {agents:,} agents, worst off first")
    axes.set_ylabel(f"Reward − {owed_word([instance])}" + fit_scale(axes, "y", sizes))
    low, high = axes.get_ylim()
    axes.axhspan(low, 0, **_SHORT)
    axes.set_ylim(low, high)
