"""What can be promised: the share of its best mean that the worst-off agent gets in most runs."""

import numpy as np

from orchestrator.report.grid import Entry, Grid
from orchestrator.report.tables.agents import margins
from orchestrator.report.tables.columns import HORIZON, INSTANCE, POLICY, SEEDS, mean_column
from orchestrator.report.tables.table import Column, Table
from orchestrator.results.losses import over_the_run
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import REGRETS

_ONE_IN = 20  # runs may end below what is promised


def aiming(grid: Grid) -> list[Entry]:
    """In a sweep that sets `aim`, the entries for which a share makes sense."""
    if not any("aim" in entry.cell.params for entry in grid.entries):
        return []
    return [
        entry
        for entry in grid.entries
        if entry.cell.instance.floor is None
        and over_the_run(entry.cell.instance.best, entry.cell.lengths).max() > 0
    ]


def worst_shares(entry: Entry) -> np.ndarray:
    """For each seed, lowest first. An agent whom no arm rewards has no share."""
    instance, lengths = entry.cell.instance, entry.cell.lengths
    best = over_the_run(instance.best, lengths)
    gets = (margins(entry) + over_the_run(instance.owed, lengths))[:, best > 0]
    return np.sort((gets / best[best > 0]).min(axis=1))


def promised(shares: np.ndarray) -> float | None:
    """A new run falls below the k-th lowest of S with a chance of at most k / (S + 1)."""
    rank = (len(shares) + 1) // _ONE_IN
    return float(shares[rank - 1]) if rank else None


def surely_promised(shares: np.ndarray) -> float | None:
    """A lower bound on the true quantile, with 95% confidence."""
    from scipy.stats import binom  # takes half a second to load

    rank = int(binom.ppf(0.05, len(shares), 1 / _ONE_IN))
    return float(shares[rank - 1]) if rank else None


def promises(grid: Grid) -> Table:
    rows, wanted = [], set(aiming(grid))
    for contest in grid.contests:
        for entry in filter(wanted.__contains__, contest.entries):
            shares = worst_shares(entry)
            rows.append(
                [
                    *(contest.setting, contest.horizon, entry.variant.label()),
                    *(promised(shares), surely_promised(shares), float(np.median(shares))),
                    int((margins(entry) < 0).any(axis=1).sum()),
                    *(estimate(entry.finals(REGRETS[0])), len(shares)),
                ]
            )
    over = "The worst-off agent's share"
    columns = [
        *(INSTANCE, HORIZON, POLICY),
        Column("share_in_95_of_100", "in 95 runs of 100", over=over),
        Column("share_lower_bound", "its lower bound", over=over),
        Column("median_share", "median", over=over),
        Column("runs_short", "Runs with someone short"),
        *(mean_column(grid, REGRETS[0]), SEEDS),
    ]
    note = (
        "A share is an agent's expected reward over a whole run, divided by what its best arm "
        "gives. The share in 95 runs of 100 needs 19 seeds. Its lower bound holds with 95% "
        "confidence, and needs 59. Short means below the guarantee, not below the aim."
    )
    return Table("promises", columns, rows, [note])
