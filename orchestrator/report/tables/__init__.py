"""The tables of a report. None of them needs matplotlib."""

from dataclasses import replace

from orchestrator.report.grid import Grid
from orchestrator.report.tables.agents import short_changed
from orchestrator.report.tables.bounds import bounds
from orchestrator.report.tables.comparisons import comparisons
from orchestrator.report.tables.exponents import exponents
from orchestrator.report.tables.leaderboard import leaderboard
from orchestrator.report.tables.ranking import ranking
from orchestrator.report.tables.table import Table
from orchestrator.report.text import RELEASED


def make_tables(grid: Grid) -> list[Table]:
    """Every kind of table. One that does not apply to this sweep has no rows."""
    legend = [RELEASED] * any(variant.released for variant in grid.variants)
    makers = (ranking, leaderboard, comparisons, exponents, bounds, short_changed)
    return [replace(table, notes=table.notes + legend) for table in (m(grid) for m in makers)]
