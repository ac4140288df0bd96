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
from orchestrator.report.text import RELEASED, counted


def make_tables(grid: Grid) -> list[Table]:
    """Every kind of table. One that does not apply to this sweep has no rows."""
    notes = [RELEASED] * any(variant.released for variant in grid.variants)
    if grid.failed:
        notes.append(f"Left out: {counted(grid.failed, 'cell')} that failed.")
    makers = (ranking, leaderboard, comparisons, exponents, bounds, short_changed)
    return [replace(table, notes=table.notes + notes) for table in (m(grid) for m in makers)]
