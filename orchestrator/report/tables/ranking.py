"""The rivals in order: over the whole sweep, and on each problem."""

from collections.abc import Sequence

import numpy as np

from bandits.model.trace import METRICS
from orchestrator.report.grid import Entry, Grid
from orchestrator.report.order import RULE, deciding_contest, ranked
from orchestrator.report.records import curve_columns
from orchestrator.report.tables.columns import (
    CELL,
    HORIZON,
    INSTANCE,
    POLICY,
    SEEDS,
    SUMS,
    mean_column,
    standing_columns,
    standing_values,
)
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import counted, shorten
from orchestrator.results.statistics import estimate, seeds_needed
from orchestrator.results.stopping import AT_MOST
from orchestrator.results.summaries import REGRETS, CellResult

_MOST_IGNORED = 24
_MEANS = "Means over seeds at round T, with their 95% intervals. Lower is better."


def regret_points(entries: Sequence[Entry]) -> np.ndarray:
    """A row an entry: its mean welfare regret and fairness regret."""
    return np.array([[entry.mean(metric) for metric in REGRETS] for entry in entries])


def pareto_front(entries: Sequence[Entry]) -> np.ndarray:
    """For each entry, whether no rival is as low in both regrets and lower in one."""
    points, competes = regret_points(entries), _competes(entries)
    rivals, noise = points[competes], entries[0].noise
    beaten = [((rivals <= p + noise).all(1) & (rivals < p - noise).any(1)).any() for p in points]
    return competes & ~np.array(beaten)


def oracle_note(grid: Grid) -> list[str]:
    present = any(variant.is_oracle for variant in grid.variants)
    told = any(entry.cell.restart == "told" for entry in grid.entries)
    return ["The oracle is handed the means, and so does not compete."] * present + [
        "A policy under restart=told is handed the rounds at which the means change."
    ] * told


def ignored_note(grid: Grid) -> list[str]:
    """What the policies take no account of. Those are baselines there, and may do badly."""
    notes = list(dict.fromkeys(filter(None, (entry.cell.ignores for entry in grid.entries))))
    more = [f"{len(notes) - _MOST_IGNORED:,} such notes are left out."] * (
        len(notes) > _MOST_IGNORED
    )
    return notes[:_MOST_IGNORED] + more


def cut_short_note(cells: Sequence[CellResult]) -> str:
    """Names the cells that ran out of seeds before the stopping rule was met, if any did."""
    short = [cell for cell in cells if cell.stopped == AT_MOST]
    names = "; ".join(f"{cell.index} ({shorten(cell.name, 80)})" for cell in short[:10])
    more = f"; and {len(short) - 10:,} more, marked in summary.csv" * (len(short) > 10)
    return (
        f"{counted(len(short), 'cell')} reached stop.max_seeds, or the most that a cell can hold, "
        f"before the stopping rule was met: {names}{more}. Raise stop.max_seeds to go on from "
        "there, or ask for less with a larger stop.precision or stop.margin."
    ) * bool(short)


def standings(grid: Grid) -> Table:
    """The order that names the best, in each league."""
    if not grid.entries:
        return Table("standings", [], [])
    contests = list(map(deciding_contest, grid.leagues().values()))
    summed = any(contest.summed for contest in contests)
    rows = [
        [
            *(contest.setting, contest.horizon, standing.entry.variant.label()),
            *standing_values(standing),
            *(estimate(standing.entry.finals(metric)) for metric in METRICS),
        ]
        for contest in contests
        for standing in ranked(contest.entries)
    ]
    columns = [INSTANCE, HORIZON, POLICY, *standing_columns(grid, summed=summed)]
    columns += [mean_column(grid, metric, summed=summed) for metric in METRICS]
    notes = [_MEANS, *[SUMS] * summed, *oracle_note(grid)]
    return Table("standings", columns, rows, notes)


def ranking(grid: Grid) -> Table:
    rows = []
    for contest in grid.contests:
        order = ranked(contest.entries)
        entries = [standing.entry for standing in order]
        points, competes = regret_points(entries), _competes(entries)
        for standing, point, front in zip(order, points, pareto_front(entries), strict=True):
            entry = standing.entry
            ranks = 1 + (points[competes] < point - entry.noise).sum(axis=0)
            means = [estimate(entry.finals(m)) if m in entry.parts else None for m in grid.metrics]
            rows.append(
                [
                    *(contest.setting, contest.horizon, entry.variant.label()),
                    *standing_values(standing),
                    *means,
                    *(ranks.tolist() if standing.rank else (None, None)),
                    bool(front),
                    *(len(entry.seeds), entry.cell.index),
                    *[entry.cell.stopped] * grid.stop.active,
                ]
            )
    keys = curve_columns(grid.finished)
    columns = [
        *(INSTANCE, HORIZON, POLICY, *standing_columns(grid)),
        *(mean_column(grid, metric, keys[metric]) for metric in grid.metrics),
        Column("welfare_rank", "welfare", over="Place in one regret", on_page=False),
        Column("fairness_rank", "fairness", over="Place in one regret", on_page=False),
        Column("pareto_front", "Pareto front"),
        *(SEEDS, CELL),
        *[Column("stopped", "Stopped", "text")] * grid.stop.active,
    ]
    return Table(
        "ranking",
        columns,
        rows,
        [_MEANS, RULE, *oracle_note(grid), *ignored_note(grid), *_cautions(grid)],
    )


def _competes(entries: Sequence[Entry]) -> np.ndarray:
    return np.array([not entry.variant.is_oracle for entry in entries])


def _cautions(grid: Grid) -> list[str]:
    notes = [cut_short] if (cut_short := cut_short_note([e.cell for e in grid.entries])) else []
    if any(len(entry.seeds) == 1 for entry in grid.entries):
        notes.append("A single seed gives no interval: raise seeds.")
    needs = {e: max(seeds_needed(e.finals(metric)) for metric in REGRETS) for e in grid.entries}
    if skewed := [entry for entry, need in needs.items() if need > len(entry.seeds)]:
        worst = max(skewed, key=needs.__getitem__)
        notes.append(
            f"In {counted(len(skewed), 'cell')} a regret is too skewed for the number of seeds, so "
            f"its interval may cover less than 95%. The worst, cell {worst.cell.index} "
            f"({worst.variant.label()}), calls for {needs[worst]:,} seeds or more."
            + " stop.precision=0.05 adds seeds as needed."
            * (not grid.stop.active)
        )
    if stuck := [entry for entry in grid.entries if entry.mean("infeasible_rounds") > 0]:
        worst = max(stuck, key=lambda entry: entry.mean("infeasible_rounds") / entry.cell.horizon)
        notes.append(
            f"In {counted(len(stuck), 'cell')} the estimated program was at times infeasible, and "
            f"the least violating distribution was played: most often in cell {worst.cell.index} "
            f"({worst.variant.label()}), {worst.mean('infeasible_rounds'):,.1f} rounds a seed."
        )
    return notes
