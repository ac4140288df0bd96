"""What a study file holds, as results, seeds and code. Only `code_of` prepares to run anything."""

import io
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.files import write_whole
from bandits.model.instance import Instance
from bandits.model.trace import Trace
from orchestrator.config.settings import Code
from orchestrator.keys.cells import digest
from orchestrator.report import saved
from orchestrator.report.grid import Grid
from orchestrator.report.own_copies import OwnCopies
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.snapshots import Source, imported_afresh
from orchestrator.store.study_file import (
    OUTPUTS,
    PROJECT,
    PackedCode,
    StudyFile,
    arrays_in,
    checksum,
)

COPY = "study.zip"  # in the folder of an imported study
IMPORTED = "policy.imported"  # a swept key, so that every name, table and figure has the mark
RESULTS = f"{OUTPUTS}/{saved.FILE}"


def seeds_member(cell: int) -> str:
    return f"seeds/{cell}.npz"


def encoded(trace: Trace) -> bytes:
    content = io.BytesIO()
    arrays: dict[str, Any] = trace.arrays()
    np.savez(content, **arrays)
    return content.getvalue()


def published(file: StudyFile, copies: OwnCopies) -> SweepResult:
    """The sweep as its author gives it."""
    refused: list[InputError] = []

    def supply(checksum: str, node: dict[str, Any], name: str) -> Instance:
        try:
            return copies.instance(checksum, node, f"the instance {name}")
        except InputError as error:
            refused.append(InputError(f"{file.path}: {error}"))
            raise

    with file.reading(RESULTS):
        arrays = arrays_in(file.read(RESULTS))
        try:
            sweep = saved.sweep_in(arrays, file.path, supply)
        except saved.LaterFormat:
            raise
        except InputError as error:
            raise refused[0] if refused else file.damaged(f"in {RESULTS}: {error}") from None
        _check(sweep)
    return sweep


def marked(sweep: SweepResult, file: StudyFile, copies: OwnCopies, kept: Path) -> SweepResult:
    """As somebody else's claim: each cell says so, and has a key that no sweep ever asks for.

    `kept` is where the file will be found later.
    """
    label = file.path.stem
    note = f"The cells marked imported={label} come from a study file, and were not computed here."
    origin = {"file": str(kept), "id": file.id, "size": file.size}
    origin["data"] = list(map(str, copies.paths))
    cells = [
        replace(
            cell,
            name=f"{cell.name} imported={label}",
            swept=cell.swept | {IMPORTED: label},
            params=cell.params | {IMPORTED: label},
            key=digest("imported", file.id, cell.index),
            recipe=cell.recipe | {"study": origin | {"cell": cell.index}, "folders": []},
            nodes=(),
            notes=(note, *cell.notes),
        )
        for cell in sweep.cells
    ]
    name, keys = f"{sweep.name} (imported)", (*sweep.swept_keys, IMPORTED)
    return replace(sweep, name=name, swept_keys=keys, cells=cells, store="")


def file_of(cell: CellResult) -> StudyFile:
    """The one that a marked cell came from."""
    origin = cell.recipe["study"]
    file = StudyFile(Path(origin["file"]), origin["size"] / 1e6 + 1)
    if file.id != origin["id"]:
        with file:
            raise InputError(f"{file.path} is now another study. Load or import it again.")
    return file


def trace_of(file: StudyFile, cell: CellResult) -> Trace:
    name = seeds_member(cell.recipe["study"]["cell"] if "study" in cell.recipe else cell.index)
    with file.reading(name):
        arrays, instance = arrays_in(file.read(name)), cell.instance
        trace = Trace.from_arrays(arrays)
        seeds, points, arms = len(cell.seeds), len(trace.rounds), instance.arms
        shapes = {
            **dict.fromkeys(("seeds", "infeasible_rounds", "seconds"), (seeds,)),
            **{"rounds": (points,), "arm_shares": (seeds, points, arms), "pulls": (seeds, arms)},
            "plans": (seeds, instance.phases, instance.contexts, arms),
        }
        for key, values in arrays.items():
            if values.shape != shapes.get(key, (seeds, points)) or values.dtype.kind not in "if":
                raise ValueError(f"{key} has the wrong shape or type")
        if not np.array_equal(trace.seeds, cell.seeds) or trace.rounds[-1] != cell.horizon:
            raise ValueError("it has other seeds or another horizon than its cell")
    return trace


def unpack_project(file: StudyFile, folder: Path) -> None:
    """Writes the code and the data into `folder`, which must be new."""
    for name in (file.manifest.working_folder, *file.manifest.folders):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for name in file.names_in(PROJECT):
        write_whole(folder / name, file.read(name))


def supply_withheld(file: StudyFile, folder: Path, copies: OwnCopies) -> None:
    for name, expected in file.manifest.withheld.items():
        found = copies.file(expected, name)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(found, folder / name)


@contextmanager
def code_of(file: StudyFile, copies: OwnCopies) -> Iterator[Code]:
    """Within it the working folder is a temporary copy of the author's, with their code."""
    with tempfile.TemporaryDirectory(prefix="fairbandit-study-") as scratch:
        folder = Path(scratch).resolve()
        unpack_project(file, folder)
        supply_withheld(file, folder, copies)
        with file.reading("its code"):
            sources = {t: _source(file, code, folder) for t, code in file.manifest.code.items()}
        with chdir(working := folder / file.manifest.working_folder), imported_afresh():
            yield Code((working,), sources.get)


def _source(file: StudyFile, code: PackedCode, folder: Path) -> Source:
    theirs, ours = file.manifest.versions.get("python", ""), python_version()
    if code.pickle and (wanted := theirs.rpartition(".")[0]) != ours.rpartition(".")[0]:
        raise InputError(
            f"{file.path} has code from a script or a notebook, which runs only under the Python "
            f"that saved it. That was {theirs}, and this is {ours}. Use Python {wanted}."
        )
    pickled = file.read(code.pickle) if code.pickle else None
    return Source(
        modules={path: file.read(name).decode() for path, name in code.modules.items()},
        imported=frozenset(code.imported),
        origins={path: str(folder / name) for path, name in code.modules.items()},
        libraries=frozenset(code.libraries),
        pickled=pickled,
        fingerprint=checksum(pickled) if pickled else "",  # it names the cached machine code
        built_ins=code.built_ins,
    )


def _check(sweep: SweepResult) -> None:
    """What would otherwise fail far from here, or name a place on disk."""
    texts = [sweep.name, sweep.command, *sweep.swept_keys]
    if not sweep.cells or len({cell.index for cell in sweep.cells}) < len(sweep.cells):
        raise ValueError("its cells are none, or two have one number")
    for cell in sweep.cells:
        texts += [cell.name, cell.policy, cell.error, cell.stopped, cell.ignores, *cell.notes]
        texts += [cell.params["policy"], cell.params["protocol"], cell.recipe["policy"]["_target_"]]
        if not (type(cell.index) is type(cell.horizon) is int and type(cell.swept) is dict):
            raise ValueError("a cell's number, horizon or settings are of the wrong type")
        texts += [cell.instance.name, cell.swept.get("policy", "")]
        texts += cell.summary.reported if cell.summary else ()
        nodes = (cell.recipe[name] for name in ("rewards", "welfare", "metrics", "code"))
        is_plain = all(type(node) is dict for node in nodes) and "study" not in cell.recipe
        if not (is_plain and re.fullmatch(r"[0-9a-f]{32}", cell.key)):
            raise ValueError(f"cell {cell.index} has a wrong key or recipe")
        if (cell.status == "finished") != bool(cell.summary):
            raise ValueError(f"cell {cell.index} has a wrong status")
        seeds = cell.seeds
        if cell.summary and not (seeds.dtype.kind == "i" and seeds[0] >= 0):
            raise ValueError(f"cell {cell.index} has wrong seeds")
        if (np.diff(seeds) != 1).any():
            raise ValueError(f"the seeds of cell {cell.index} have a gap")
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("a name is not text")
    Grid(sweep)  # which reads every cell's numbers
