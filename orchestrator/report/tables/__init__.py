"""The tables of a report. None of them needs matplotlib."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from orchestrator.report.grid import Grid
from orchestrator.report.leagues import shared_terms
from orchestrator.report.tables.agents import short_changed
from orchestrator.report.tables.bounds import bounds
from orchestrator.report.tables.comparisons import comparisons
from orchestrator.report.tables.exponents import exponents
from orchestrator.report.tables.leaderboard import by_instance, leaderboard
from orchestrator.report.tables.phases import by_phase
from orchestrator.report.tables.promises import promises
from orchestrator.report.tables.pulls import pulls
from orchestrator.report.tables.ranking import ranking, standings
from orchestrator.report.tables.spread import reported_numbers, spread_over_seeds
from orchestrator.report.tables.table import Table
from orchestrator.report.tables.worst_case import worst_case
from orchestrator.report.text import RELEASED, counted
from orchestrator.results.summaries import SweepResult

TABLES = {
    "standings": standings,
    "ranking": ranking,
    "spread": spread_over_seeds,
    "leaderboard": leaderboard,
    "by_instance": by_instance,
    "comparisons": comparisons,
    "exponents": exponents,
    "worst_case": worst_case,
    "bounds": bounds,
    "phases": by_phase,
    "pulls": pulls,
    "agents": short_changed,
    "promises": promises,
    "reported": reported_numbers,
}


_made: WeakKeyDictionary[SweepResult, list[Table]] = WeakKeyDictionary()


def tables_of(sweep: SweepResult) -> list[Table]:
    """Of the whole sweep. They are made once for its files and its page."""
    if sweep not in _made:
        _made[sweep] = make_tables(Grid(sweep))
    return _made[sweep]


def make_table(grid: Grid, name: str) -> Table:
    """A table that does not apply to this sweep has no rows."""
    notes = [RELEASED] * any(variant.released for variant in grid.variants)
    if terms := shared_terms([entry.cell for entry in grid.entries]):
        notes.append(f"Every cell has {terms}.")
    if grid.failed:
        notes.append(f"Left out: {counted(grid.failed, 'cell')} that failed.")
    table = TABLES[name](grid)
    return replace(table, notes=table.notes + notes)


def make_tables(grid: Grid) -> list[Table]:
    return [make_table(grid, name) for name in TABLES]
