"""Every finished cell, ranked against its rivals."""

from collections.abc import Sequence

import numpy as np

from orchestrator.report.grid import Entry, Grid
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import TITLES, counted
from orchestrator.statistics import estimate, seeds_needed

REGRETS = ("welfare_regret", "fairness_regret")
INSTANCE = Column("instance", "Instance", "text")
HORIZON = Column("horizon", "T")
POLICY = Column("policy", "Policy", "text")


def regret_points(entries: Sequence[Entry]) -> np.ndarray:
    """A row an entry: its mean welfare regret and fairness regret."""
    return np.array([[entry.mean(metric) for metric in REGRETS] for entry in entries])


def pareto_front(points: np.ndarray) -> np.ndarray:
    """For each row, whether no other is as low in every column and lower in one."""
    return np.array([not ((points <= p).all(1) & (points < p).any(1)).any() for p in points])


def ranking(grid: Grid) -> Table:
    rows = []
    for contest in grid.contests:
        points = regret_points(contest.entries)
        front = pareto_front(points)
        for at in np.lexsort((points[:, 0], points[:, 1], ~front)):
            entry = contest.entries[at]
            ranks = 1 + (points < points[at]).sum(axis=0)
            means = [estimate(entry.finals(m)) if m in entry.parts else None for m in grid.metrics]
            rows.append(
                [
                    *(contest.setting, contest.horizon, entry.variant.label()),
                    *means,
                    *ranks.tolist(),
                    bool(front[at]),
                    *(len(entry.seeds), entry.cell.index),
                ]
            )
    columns = [
        *(INSTANCE, HORIZON, POLICY),
        *(Column(metric, TITLES[metric], "mean") for metric in grid.metrics),
        Column("welfare_rank", "Welfare rank"),
        Column("fairness_rank", "Fairness rank"),
        Column("pareto_front", "Pareto front"),
        Column("seeds", "Seeds"),
        Column("cell", "Cell"),
    ]
    notes = [
        "Means over seeds at round T, ± their 95% intervals. Lower is better. Rivals on the "
        "Pareto front come first, in order of fairness regret."
    ]
    return Table("ranking", columns, rows, notes + _cautions(grid))


def _cautions(grid: Grid) -> list[str]:
    notes = []
    if any(len(entry.seeds) == 1 for entry in grid.entries):
        notes.append("A single seed gives no interval: raise seeds.")
    needs = {e: max(seeds_needed(e.finals(metric)) for metric in REGRETS) for e in grid.entries}
    if skewed := [entry for entry, need in needs.items() if need > len(entry.seeds)]:
        worst = max(skewed, key=needs.__getitem__)
        notes.append(
            f"In {counted(len(skewed), 'cell')} a regret is too skewed for the number of seeds, so "
            f"its interval may cover less than 95%. The worst, cell {worst.cell.index} "
            f"({worst.variant.label()}), calls for {needs[worst]:,} seeds or more."
        )
    if stuck := [entry for entry in grid.entries if entry.mean("infeasible_rounds") > 0]:
        worst = max(stuck, key=lambda entry: entry.mean("infeasible_rounds") / entry.cell.horizon)
        notes.append(
            f"In {counted(len(stuck), 'cell')} the estimated program was at times infeasible, and "
            f"the least violating distribution was played: most often in cell {worst.cell.index} "
            f"({worst.variant.label()}), {worst.mean('infeasible_rounds'):,.1f} rounds a seed."
        )
    return notes
