"""Writes a sweep's numbers and report into its output folder."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from bandits.base.files import write_whole
from orchestrator.report import saved
from orchestrator.report.records import plan_records, seed_records, summary_records
from orchestrator.report.references import references_file, references_text
from orchestrator.report.tables import tables_of
from orchestrator.report.tables.latex import latex_of
from orchestrator.report.tables.table import csv_text
from orchestrator.results.summaries import SweepResult

NUMBERS = ("summary.csv", "seeds.csv", saved.FILE)


def write_numbers(sweep: SweepResult, folder: str | Path) -> list[Path]:
    """Writes the files of `NUMBERS`, which are all that `load_results` needs, and returns them."""
    files = summary, seeds, whole = [Path(folder, name) for name in NUMBERS]
    write_whole(summary, csv_text(*summary_records(sweep)).encode())
    write_whole(seeds, csv_text(*seed_records(sweep)).encode())
    saved.write_sweep(sweep, whole)
    return files


def write_tables(sweep: SweepResult, folder: str | Path) -> list[Path]:
    """Writes the CSV files, results.npz, references.bib and tables/, and returns the files."""
    written = write_numbers(sweep, folder)

    def write(name: str, content: bytes) -> None:
        written.append(Path(folder, name))
        write_whole(written[-1], content)

    write(references_file(folder), references_text(sweep).encode())
    if any(cell.summary and cell.is_layered for cell in sweep.cells):
        write("plans.csv", csv_text(*plan_records(sweep.cells)).encode())
    else:
        _remove_our_plans(Path(folder, "plans.csv"))
    for table in tables_of(sweep):
        shown = table.for_readers()
        tex = partial(latex_of, shown)
        for ending, form in (("csv", table.csv), ("md", shown.markdown), ("tex", tex)):
            name = f"tables/{table.name}.{ending}"
            if table.rows:
                write(name, form().encode())
            else:
                Path(folder, name).unlink(missing_ok=True)  # an earlier sweep's
    return written


def _remove_our_plans(file: Path) -> None:
    """Those of an earlier sweep. A user's own file of that name stays."""
    header = csv_text(*plan_records([])).encode()
    with suppress(OSError), file.open("rb") as stream:
        if stream.read(len(header)) == header:
            file.unlink()


def write_report(
    sweep: SweepResult, folder: str | Path, files: dict[str, bytes] | None = None
) -> dict[str, bytes]:
    """Writes report.html and figures/, and returns their contents by relative path.

    The figures of the page that was there go, and files that the user put beside them stay.
    Given `files`, which an earlier call returned for these results, nothing is drawn.
    """
    if files is None:
        from orchestrator.report.page import report_files  # tables alone need no matplotlib

        files = report_files(sweep)
    with suppress(FileNotFoundError):
        earlier = Path(folder, "report.html").read_bytes()
        for name in re.findall(rb'<figure id="figure-(\w+)">', earlier):
            for path in {f"figures/{name.decode()}.{end}" for end in ("png", "pdf")} - set(files):
                Path(folder, path).unlink(missing_ok=True)
    for name, content in files.items():
        write_whole(Path(folder, name), content)
    return files
