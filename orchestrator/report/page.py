"""The report: one self-contained page, and its figures as files."""

import html

from orchestrator.report.grid import Grid
from orchestrator.report.tables import make_tables
from orchestrator.results import SweepResult


def report_files(sweep: SweepResult) -> dict[str, bytes]:
    """Relative paths and contents."""
    tables = "".join(html.escape(table.markdown()) for table in make_tables(Grid(sweep)))
    return {"report.html": f'<!doctype html><meta charset="utf-8"><pre>{tables}</pre>'.encode()}
