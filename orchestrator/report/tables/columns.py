"""The columns that several tables have."""

from typing import Any

from orchestrator.report.grid import Grid
from orchestrator.report.order import MOST_MISSED, Standing
from orchestrator.report.tables.table import Column
from orchestrator.report.text import ANY, FROM_ZERO
from orchestrator.results.losses import LOSS, MISSED
from orchestrator.results.statistics import estimate

INSTANCE = Column("instance", "Instance", "text", names_row=True)
HORIZON = Column("horizon", "T", derived=False, names_row=True)
POLICY = Column("policy", "Policy", "text", names_row=True)
SEEDS = Column("seeds", "Seeds", derived=False)
CELL = Column("cell", "Cell", "serial", derived=False)
SUMS = "In a sum, an instance's negative mean welfare regret counts as 0."


def mean_column(grid: Grid, metric: str, key: str = "", *, summed: bool = False) -> Column:
    """A metric's mean in one cell, or the sum of its means over instances."""
    never_negative = summed or all(entry.cell.least(metric) == 0 for entry in grid.entries)
    within = FROM_ZERO if never_negative else ANY
    heading = grid.heading(metric, summed=summed)
    return Column(key or metric, heading, "mean", within=within, derived=summed)


def standing_columns(grid: Grid, *, summed: bool = False) -> list[Column]:
    """The rank, and what it rests on. Over several instances the percentages are means."""
    instances = {entry.cell.instance for entry in grid.entries}
    most = 100 if all(instance.means.min() >= 0 for instance in instances) else ANY[1]
    mean = "Mean % " if summed else "% "
    return [
        Column("overall_rank", "Rank"),
        Column("guarantees_broken", f"Instances over {MOST_MISSED}% short"),
        Column("loss_percent", f"{mean}loss", "mean", within=(0, 2 * most)),
        Column("worst_off_percent", f"{mean}missed by the worst off", "mean", within=(0, most)),
    ]


def standing_values(standing: Standing) -> list[Any]:
    entry = standing.entry
    percentages = (estimate(entry.finals(name) / len(entry.cells)) for name in (LOSS, MISSED))
    return [standing.rank, standing.broken, *percentages]
