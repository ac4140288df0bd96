"""What a mean hides: how seeds differ, and what they cannot rule out. And policies' own numbers."""

from typing import Any

from orchestrator.report.grid import Entry, Grid
from orchestrator.report.tables.columns import CELL, HORIZON, INSTANCE, POLICY, SEEDS
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import counted, percent
from orchestrator.results.statistics import estimate, spread, unseen_chance
from orchestrator.results.summaries import REGRETS


def spread_over_seeds(grid: Grid) -> Table:
    rows = []
    for contest in grid.contests:
        for entry in contest.entries:
            row: list[Any] = [contest.setting, contest.horizon, entry.variant.label()]
            for metric in grid.metrics:
                measured = metric in entry.parts
                row += spread(entry.seeds, entry.finals(metric)) if measured else [None] * 4
            count = len(entry.seeds)
            rows.append([*row, count, unseen_chance(count), entry.cell.index])
    columns = [INSTANCE, HORIZON, POLICY]
    for metric in grid.metrics:
        columns += [
            Column(f"{metric}_median", "median", over=grid.heading(metric)),
            Column(f"{metric}_p95", "95%", over=grid.heading(metric)),
            Column(f"{metric}_worst", "worst", over=grid.heading(metric)),
            Column(f"{metric}_worst_seed", "its seed", "serial", grid.heading(metric)),
        ]
    columns += [SEEDS, Column("unseen_chance", "Unseen", "share"), CELL]
    return Table("spread", columns, rows, _notes(grid) if rows else [])


def _notes(grid: Grid) -> list[str]:
    fewest = min(len(entry.seeds) for entry in grid.entries)
    entry, metric = max(((e, m) for e in grid.entries for m in REGRETS), key=_outlying)
    cell, seed = entry.cell.index, spread(entry.seeds, entry.finals(metric)).worst_seed
    return [
        "The median, the 95th percentile and the highest value over seeds, at round T.",
        f"{counted(fewest, 'seed')} cannot rule out that up to {percent(unseen_chance(fewest))} of "
        "runs end worse than the worst seen, by any amount, and no interval shows what those "
        "would add to a mean. Unseen is that share for each cell, at 95% confidence.",
        f"Seed {seed} of cell {cell} stands out most. To see its rounds, run "
        f'"fairbandit replay . {cell} {seed}" in the output folder, or call '
        f"results.replay({cell}, {seed}).",
    ]


def _outlying(pair: tuple[Entry, str]) -> float:
    """How many standard deviations the worst seed lies above the mean."""
    values = pair[0].finals(pair[1])
    return float((values.max() - values.mean()) / (values.std() + pair[0].noise or 1))


def reported_numbers(grid: Grid) -> Table:
    rows = [
        [
            *(contest.setting, contest.horizon, entry.variant.label(), grid.heading(name)),
            *(estimate(entry.finals(name)), len(entry.seeds), entry.cell.index),
        ]
        for contest in grid.contests
        for entry in contest.entries
        for name in entry.summary.reported
    ]
    columns = [
        *(INSTANCE, HORIZON, POLICY, Column("number", "Number", "text", names_row=True)),
        *(Column("value", "At round T", "mean", derived=False), SEEDS, CELL),
    ]
    note = "What the policies report of themselves: means over seeds, ± their 95% intervals."
    return Table("reported", columns, rows, [note])
