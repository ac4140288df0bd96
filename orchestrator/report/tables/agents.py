"""Who was short-changed: the agents who ended a run with less than they are owed."""

from collections.abc import Iterable

import numpy as np

from bandits.model.instance import Instance
from orchestrator.report.grid import Entry, Grid
from orchestrator.report.selection import LINES, shown_contests, spread
from orchestrator.report.tables.columns import HORIZON, INSTANCE, POLICY, SEEDS
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import left_out, number, shorten
from orchestrator.results.losses import over_the_run, received

_MOST_VALUES = 2_000_000  # seeds × agents, for one cell
_NAMED = 3


def margins(entry: Entry, plans: np.ndarray | None = None) -> np.ndarray:
    """Seeds × agents: the expected reward a round beyond what is owed, over the whole run.

    `plans` stand in for what was played. With very many agents, only the first seeds count.
    """
    instance, lengths = entry.cell.instance, entry.cell.lengths
    if plans is None:
        plans = entry.cell.plans[: max(1, _MOST_VALUES // instance.agents)]
    beyond = received(instance, plans, lengths) - (owed := over_the_run(instance.owed, lengths))
    return np.where(np.abs(beyond) <= 1e-9 * np.abs(owed), 0.0, beyond)


def agent_label(instance: Instance, agent: int, width: int) -> str:
    name = shorten(instance.agent_name(agent), width)
    return name if instance.floor is None else f"{name}, floor {instance.floor[agent]:.4g}"


def owed_word(instances: Iterable[Instance]) -> str:
    """What the agents of these instances are promised."""
    words = {"guarantee" if instance.floor is None else "floor" for instance in instances}
    return " or ".join(sorted(words, reverse=True))


def short_changed(grid: Grid) -> Table:
    rows = []
    for contest in shown_contests(grid):
        for entry in spread(contest.entries, LINES):
            instance = entry.cell.instance
            owed = np.maximum(-margins(entry), 0) * contest.horizon
            mean, often = owed.mean(axis=0), (owed > 0).mean(axis=0)
            worst = [i for i in np.argsort(-mean, kind="stable")[:_NAMED] if mean[i] > 0]
            names = "; ".join(
                f"{agent_label(instance, i, 60)}: {number(mean[i])} ({often[i]:.0%})" for i in worst
            )
            rows.append(
                [
                    *(contest.setting, contest.horizon, entry.variant.label(), instance.agents),
                    *(float(often.sum()), int((often > 0).sum()), names or "nobody", len(owed)),
                ]
            )
    columns = [
        *(INSTANCE, HORIZON, POLICY, Column("agents", "Agents")),
        Column("short_in_a_run", "on average", over="Agents short"),
        Column("short_in_any_run", "in any run", over="Agents short"),
        Column("worst_off", "Worst off: mean shortfall (share of runs)", "prose"),
        SEEDS,
    ]
    promise = owed_word(entry.cell.instance for entry in grid.entries)
    note = (
        f"An agent is short when its expected reward over a whole run is below its {promise}. "
        "The agents' mean shortfalls add up to the shortfall metric."
    )
    return Table("agents", columns, rows, [note + left_out(len(rows), len(grid.entries), "cells")])
