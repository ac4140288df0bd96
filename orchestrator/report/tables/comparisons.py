"""Is A better than B? Differences paired by seed."""

from math import comb
from typing import Any

from orchestrator.report.grid import Grid
from orchestrator.report.tables.columns import HORIZON, INSTANCE, SEEDS, SUMS
from orchestrator.report.tables.ranking import regret_points
from orchestrator.report.tables.table import Column, Table
from orchestrator.results.comparisons import ALL_PAIRS, TOO_FEW, UNSEEN, compare, compared_pairs
from orchestrator.results.statistics import FEWEST_SEEDS


def comparisons(grid: Grid) -> Table:
    rows = []
    for contest in (*grid.sums, *grid.contests):
        entries = contest.entries
        metrics = [m for m in grid.metrics if all(m in entry.parts for entry in entries)]
        # Leaders and selections are picked by the data, so the correction counts every pair.
        family = comb(contest.rivals, 2) * len(metrics)
        competes = [not entry.variant.is_oracle for entry in entries]
        for first, second in compared_pairs(regret_points(entries), competes):
            a, b = entries[first], entries[second]
            shared, found = compare(a.cells, b.cells, metrics, family, grid.stop)
            named = dict(zip(metrics, found, strict=True))
            row: list[Any] = [
                contest.setting,
                contest.horizon,
                a.variant.label(),
                b.variant.label(),
            ]
            row += [part for metric in grid.metrics for part in named.get(metric, [None] * 3)]
            rows.append([*row, shared])
    columns = [INSTANCE, HORIZON]
    columns += [Column(side.lower(), side, "text", names_row=True) for side in "AB"]
    for metric in grid.metrics:
        columns += [
            Column(f"{metric}_difference", "A − B", "mean", grid.heading(metric)),
            Column(f"{metric}_p", "p", "chance", grid.heading(metric)),
            Column(f"{metric}_lower", "lower", "text", grid.heading(metric)),
        ]
    method = "sequential t-tests, which allow for the stopping rule," * grid.stop.active
    notes = [
        f"Paired {method or 't-tests'} over the seeds that A and B share. Intervals and p-values "
        "carry Bonferroni's correction for all pairs and metrics of one instance and horizon, so "
        "that together they hold at 95%. Where an interval includes 0, the verdict is unclear."
    ]
    notes += [SUMS] * bool(grid.sums)
    if grid.stop.active:
        notes.append(
            f"It is a tie if that interval is also within {100 * grid.stop.margin:g}% of the "
            f"larger mean. With N seeds no interval is narrower than ± {UNSEEN}/N of that mean, to "
            "allow for a rare outcome that no seed has met."
        )
    if any(TOO_FEW in row for row in rows):
        notes.append(f"A verdict takes {FEWEST_SEEDS} seeds or more: raise seeds.")
    if any(len(contest.entries) > ALL_PAIRS for contest in grid.contests):
        notes.append(
            f"Where there are more than {ALL_PAIRS} rivals, each meets only the one with the "
            "lowest welfare regret and the one with the lowest fairness regret."
        )
    return Table("comparisons", [*columns, SEEDS], rows, notes)
