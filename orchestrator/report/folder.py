"""Writes a sweep's numbers into its output folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from orchestrator.report import saved
from orchestrator.report.grid import Grid
from orchestrator.report.records import seed_records, summary_records
from orchestrator.report.tables import make_tables
from orchestrator.report.tables.table import csv_text
from orchestrator.results import SweepResult


def write_tables(sweep: SweepResult, folder: str | Path) -> list[Path]:
    """Writes summary.csv, seeds.csv, results.npz and tables/, and returns the files."""
    folder = Path(folder)
    written = []

    def write(name: str, text: str) -> None:
        with _replacing(folder / name) as file:
            file.write(text.encode())
        written.append(folder / name)

    write("summary.csv", csv_text(*summary_records(sweep)))
    write("seeds.csv", csv_text(*seed_records(sweep)))
    with _replacing(folder / saved.FILE) as file:
        saved.save_sweep(sweep, file)
    written.append(folder / saved.FILE)
    for table in make_tables(Grid(sweep)):
        for ending, form in (("csv", table.csv), ("md", table.markdown), ("tex", table.latex)):
            name = f"tables/{table.name}.{ending}"
            if table.rows:
                write(name, form())
            else:
                (folder / name).unlink(missing_ok=True)  # an earlier sweep's, in the same folder
    return written


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
