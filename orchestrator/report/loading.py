"""Saved results, opened for use in Python."""

from pathlib import Path

from orchestrator.report.results import Results
from orchestrator.report.saved import read_sweep


def load_results(folder: str | Path) -> Results:
    """The results in a sweep's output folder."""
    path = Path(folder).expanduser().absolute()
    return Results(read_sweep(folder), path.parent if path.is_file() else path)
