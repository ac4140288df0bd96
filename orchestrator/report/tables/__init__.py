"""The tables of a report. None of them needs matplotlib."""

from orchestrator.report.grid import Grid
from orchestrator.report.tables.ranking import ranking
from orchestrator.report.tables.table import Table


def make_tables(grid: Grid) -> list[Table]:
    return [ranking(grid)]
