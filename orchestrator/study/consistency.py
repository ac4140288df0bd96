"""Whether a study's summaries and tables follow from its seeds. None of its code runs."""

import csv
import io
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bandits import __version__
from orchestrator import report
from orchestrator.report import studies
from orchestrator.results.statistics import summarise
from orchestrator.results.summaries import CellResult, Summary, SweepResult
from orchestrator.store.study_file import OUTPUTS, StudyFile

_RECORDS = ("summary.csv", "seeds.csv", "plans.csv")  # whose columns keep their meaning
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")


def from_seeds(file: StudyFile, sweep: SweepResult) -> SweepResult:
    """The sweep with its summaries made again."""
    with file.reading("its seeds"):
        cells = [
            replace(cell, summary=summarise(studies.trace_of(file, cell))) if cell.summary else cell
            for cell in sweep.cells
        ]
        return replace(sweep, cells=cells)


def faults_of(file: StudyFile, sweep: SweepResult, again: SweepResult, *, whole: bool) -> list[str]:
    """`again` is `from_seeds` of `sweep`. Only if `whole` are the intervals and `tables/` checked,
    which another version may make in another way."""
    with file.reading("its results"):
        faults = [
            f"In {given.name}, {what} does not follow from the seeds."
            for given, made in zip(sweep.cells, again.cells, strict=True)
            if (what := next(_differing(given, made, whole), None))
        ]
        faults = faults or [
            f"{name} does not follow from the seeds." for name in _tables(file, again, whole)
        ]
    if faults and whole and (theirs := file.manifest.exported_by) != __version__:
        faults.append(f"fairbandit {theirs} wrote these, perhaps in another way. Verify with it.")
    return faults


def _numbers(summary: Summary, whole: bool) -> dict[str, np.ndarray | None]:
    found = {f"the final {name}": values for name, values in summary.finals.items()}
    for name, curve in summary.curves.items():
        found[f"the mean {name}"] = curve.mean
        if whole:
            found[f"the interval of {name}"] = np.stack([curve.low, curve.high])
    names = "rounds", "arm_shares", "final_arm_shares", "pulls", "plans", "seconds"
    return {**found, **{name: getattr(summary, name) for name in names}}


def _differing(given: CellResult, made: CellResult, whole: bool) -> Iterator[str]:
    if given.summary and made.summary:
        theirs, ours = _numbers(given.summary, whole), _numbers(made.summary, whole)
        for name in {**theirs, **ours}:
            a, b = theirs.get(name), ours.get(name)
            if a is None or b is None:
                if a is not b:
                    yield name
            elif np.shape(a) != np.shape(b) or not _close(a, b):
                yield name


def _close(a: np.ndarray, b: np.ndarray) -> bool:
    """As sums in another order would be."""
    largest = np.max(np.abs(b), where=np.isfinite(b), initial=0)
    return bool(np.allclose(a, b, rtol=0, atol=1e-12 * largest, equal_nan=True))


def _tables(file: StudyFile, sweep: SweepResult, whole: bool) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        for path in report.write_tables(sweep, scratch):
            name = path.relative_to(Path(scratch)).as_posix()
            is_checked = name in _RECORDS or (
                whole and name.startswith("tables/") and ".csv" in name
            )
            if is_checked and (member := f"{OUTPUTS}/{name}") in file.manifest.files:
                theirs, ours = _columns(file.read(member)), _columns(path.read_bytes())
                shared = [key for key in theirs if key in ours]
                shared = [key for key in shared if whole or not key.endswith(("_low", "_high"))]
                if not shared or not all(_alike(theirs[key], ours[key]) for key in shared):
                    yield member


def _columns(content: bytes) -> dict[str, str]:
    try:
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    except csv.Error as error:
        raise ValueError(error) from error
    return {column[0]: "\n".join(column[1:]) for column in zip(*rows, strict=False)}


def _alike(theirs: str, ours: str) -> bool:
    a, b = _NUMBER.split(theirs), _NUMBER.split(ours)
    return a[::2] == b[::2] and bool(
        np.allclose(np.array(a[1::2], float), np.array(b[1::2], float), rtol=1e-9, atol=1e-12)
    )
