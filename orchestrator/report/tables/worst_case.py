"""How fast each policy's worst regret over a family of instances grows with the horizon."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from orchestrator.report.grid import Entry, Grid
from orchestrator.report.tables.columns import INSTANCE, POLICY
from orchestrator.report.tables.exponents import over_horizons
from orchestrator.report.tables.table import Column, Table
from orchestrator.results.statistics import Estimate, growth_exponent
from orchestrator.results.summaries import REGRETS

_MEASURES = {
    "welfare": (REGRETS[0],),
    "fairness": (REGRETS[1],),
    "shortfall": ("shortfall",),
    "both": REGRETS,
}


def families(grid: Grid) -> Iterator[list[Entry]]:
    """For each variant that ran on several instances at several horizons, an entry a horizon."""
    return (runs for runs in over_horizons(grid.pooled).values() if len(runs[0].cells) > 1)


def instance_means(entry: Entry, metrics: Sequence[str]) -> np.ndarray:
    """On each instance, the sum of the metrics' means. A negative one counts as 0."""
    return np.sum([entry.parts[metric].mean(axis=1).clip(0) for metric in metrics], axis=0)


def worst_exponent(runs: Sequence[Entry], *metrics: str) -> Estimate:
    """Of the sum of `metrics`, on the instance where that is highest at each horizon."""
    return growth_exponent(
        [run.cell.horizon for run in runs],
        [run.seeds for run in runs],
        [np.array([run.parts[metric] for metric in metrics]) for run in runs],
        np.max,
    )


def worst_case(grid: Grid) -> Table:
    settings = {e.cell: contest.setting for contest in grid.contests for e in contest.entries}
    rows = []
    for runs in families(grid):
        last = runs[-1]
        name = f"worst of {len(last.cells)} instances {grid.league_of[last.cell.index]}"
        row: list[Any] = [name.strip(), last.variant.label()]
        row += [runs[0].cell.horizon, last.cell.horizon]
        for metrics in _MEASURES.values():
            means = instance_means(last, metrics)
            where = settings[last.cells[means.argmax()]] if means.max() > 0 else None
            row += [worst_exponent(runs, *metrics), float(means.max()), where]
        rows.append(row)
    columns = [INSTANCE, POLICY, Column("first_horizon", "From T"), Column("last_horizon", "To T")]
    for key, metrics in _MEASURES.items():
        over = "Welfare + fairness" if len(metrics) > 1 else grid.heading(metrics[0])
        columns += [
            Column(f"{key}_exponent", "exponent", "range", over),
            Column(f"{key}_worst", "highest at the last T", over=over),
            Column(f"{key}_worst_on", "on the instance", "text", over),
        ]
    note = (
        "At each horizon, the highest mean regret on any instance; a negative mean counts as 0. "
        "An exponent is the least-squares slope of its logarithm against log T, with a 95% "
        "bootstrap interval over seeds. Beside it are that regret at the last horizon, and where."
    )
    return Table("worst_case", columns, rows, [note], stacked=True)
