"""Output folders and study files, opened for use in Python."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bandits.base.errors import InputError
from orchestrator.report import frames, studies
from orchestrator.report.choice import Cells, finished_cells
from orchestrator.report.joining import joined
from orchestrator.report.own_copies import Data, OwnCopies
from orchestrator.report.results import Results
from orchestrator.report.saved import read_sweep
from orchestrator.report.variants import group
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.store import Store
from orchestrator.store.study_file import StudyFile

Place = str | os.PathLike[str]


def load_results(
    folder: Place | Iterable[Place], *others: Place, data: Data = (), max_size: float | None = None
) -> Results:
    """The results in output folders and study files, joined if there are several.

    Joined cells are numbered anew, in the order given. Every key in which the sweeps differ
    counts as swept, so cells are compared only where they met the same problem. The cells of a
    study file are marked `imported`. No code of a folder or a file is run or unpickled.

    Args:
        folder: A sweep's output folder, the folder of an imported study, or a file that
            `export_study` wrote; or a list of these.
        *others: More of the same.
        data: Your own copies of what a study holds only as a checksum: files, folders or
            instances. A matrix that one of the folders has need not be given.
        max_size: How many MB a study file may unpack to, in place of the usual limit.

    Returns:
        The frames, figures and tables of all the cells. Its `folder` is that of the first.

    Raises:
        InputError: A place holds no results, or they are damaged, too large or of a later format;
            withheld data is not given; or two sweeps mean different metrics by one name.
    """
    places = [folder] if isinstance(folder, str | os.PathLike) else list(folder)
    paths = [Path(place).expanduser().absolute() for place in (*places, *others)]
    if not paths:
        raise InputError("There is nothing to load. Give an output folder or a study file.")
    sweep = open_sweeps([*places, *others], data, max_size)
    kind = _Gathered if _recipe_keys(sweep) & {"study", "store"} else Results
    return kind(sweep, paths[0].parent if paths[0].is_file() else paths[0])


def open_sweeps(
    places: Sequence[Place], data: Data = (), max_size: float | None = None
) -> SweepResult:
    copies, paths = OwnCopies(data), [Path(place).expanduser().absolute() for place in places]
    sweeps = {
        path: _in_folder(place, path)
        for place, path in zip(places, paths, strict=True)
        if path.suffix == ".npz" or not (path.is_file() or path.suffix == ".zip") or path.is_dir()
    }
    copies.instances += dict.fromkeys(c.instance for sweep in sweeps.values() for c in sweep.cells)
    for path in paths:
        if path not in sweeps:
            with StudyFile(path, max_size) as file:
                sweeps[path] = studies.marked(studies.published(file, copies), file, copies, path)
    ordered = [sweeps[path] for path in dict.fromkeys(paths)]
    return joined(ordered) if len(ordered) > 1 else ordered[0]


def _in_folder(place: Place, path: Path) -> SweepResult:
    """The folder of an imported study may have moved, with the study's file in it."""
    sweep, copy = read_sweep(os.fspath(place)), path / studies.COPY
    if _recipe_keys(sweep) & {"study", "store"} != {"study"} or not copy.is_file():
        return sweep
    cells = [
        replace(cell, recipe=cell.recipe | {"study": cell.recipe["study"] | {"file": str(copy)}})
        for cell in sweep.cells
    ]
    return replace(sweep, cells=cells)


def _recipe_keys(sweep: SweepResult) -> set[str]:
    return {key for cell in sweep.cells for key in cell.recipe}


class _Gathered(Results):
    """Its seeds are in several stores, or in study files."""

    def seed_curves(self, cells: Cells = None, *, store: str | Path | None = None) -> pd.DataFrame:
        parts = []
        for (study, place), own in group(finished_cells(self._sweep, cells), _home).items():
            try:
                found = Store(Path(store or place or self._sweep.store).expanduser())
                parts.append(frames.seed_curves(self._sweep, own, found))
            except InputError:
                if not study:
                    raise
                parts.append(self._from_study(own))
        return pd.concat(parts).sort_values("cell", kind="stable", ignore_index=True)

    def _from_study(self, cells: list[CellResult]) -> pd.DataFrame:
        with studies.file_of(cells[0]) as file, tempfile.TemporaryDirectory() as scratch:
            store = Store(Path(scratch))
            for cell in cells:
                store.seeds.save(cell.key, studies.trace_of(file, cell), "")
            return frames.seed_curves(self._sweep, cells, store)


def _home(cell: CellResult) -> tuple[str, str]:
    """The study file and the store that may have its seeds."""
    return cell.recipe.get("study", {}).get("file", ""), cell.recipe.get("store", "")
