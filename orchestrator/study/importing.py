"""`import_study`: somebody else's study, in a folder of yours, your store and your MLflow."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.base.files import write_whole
from orchestrator import report
from orchestrator.config.settings import Settings
from orchestrator.errors import TrackingError, raise_if_stopped
from orchestrator.report import saved, studies
from orchestrator.report.own_copies import Data, OwnCopies
from orchestrator.results.summaries import SweepResult
from orchestrator.store import Store
from orchestrator.store.study_file import MANIFEST, OUTPUTS, PROJECT, StudyFile, inside
from orchestrator.store.sweeps import IMPORT, SweepRecord
from orchestrator.study import consistency
from orchestrator.study.comparing import DIFFERENT, matches
from orchestrator.sweep import outputs
from orchestrator.sweep.cell_logging import Finished, Origin
from orchestrator.sweep.log_file import logging_to
from orchestrator.sweep.progress import for_python
from orchestrator.sweep.python_call import settings_of
from orchestrator.sweep.receipts import Receipts
from orchestrator.sweep.saved_log import log_saved

_PUBLISHED = "published"


@dataclass(frozen=True)
class Imported:
    """What `import_study` did.

    Attributes:
        folder: The study's new output folder, which `load_results` and `replay` take.
        seeds: The number of seeds in the study.
        agreeing: How many of them you had computed yourself, with the same results.
        conflicts: For each cell's name, the seeds that you had computed with other results.
            Yours are kept, and your sweeps go on using them.
    """

    folder: Path
    seeds: int
    agreeing: int
    conflicts: dict[str, list[int]]


def import_study(
    file: str | os.PathLike[str],
    *overrides: str,
    folder: str | os.PathLike[str] | None = None,
    data: Data = (),
    max_size: float | None = None,
    progress: bool = True,
    **keys: Any,
) -> Imported:
    """Adds a study to your store and to MLflow, and gives it an output folder.

    None of the file's code is run, imported or unpickled. Its cells are marked `imported`, and
    its seeds are stored apart from yours, so that no sweep of yours ever takes them for its own.
    To see them beside your own, give both folders to `load_results`.

    Args:
        file: A file that `export_study` wrote.
        *overrides: Those of `store` and `tracking`, as on the command line.
        folder: A new or empty folder to put it in. The default is `imported/NAME`, after the file.
        data: Your own copies of what the study holds only as a checksum.
        max_size: How many MB the file may unpack to, in place of the usual limit.
        progress: Whether to show progress.
        **keys: `store` and `tracking`, as in `sweep`.

    Returns:
        The folder, and how the study's seeds compare with those that you had stored.

    Raises:
        InputError: The file is damaged, too large or of a later format; its summaries do not
            follow from its seeds; withheld data is not given; or the folder holds something
            else. Nothing has then changed.
        TrackingError: MLflow could not be written to. The folder and the store are complete, and
            the same call completes the log.
    """
    path, observer = Path(file).expanduser().absolute(), for_python(progress)
    settings, copies = settings_of(overrides, keys, ("store", "tracking")), OwnCopies(data)
    store = Store(settings.store)
    target = Path(folder or Path("imported", path.stem)).expanduser().absolute()
    with StudyFile(path, max_size) as study, ExitStack() as stack:
        stack.callback(observer.progress)
        _require_free(target, study)
        observer.progress("Checking the study")
        given = studies.published(study, copies)
        theirs = consistency.from_seeds(study, given)
        if faults := consistency.faults_of(study, given, theirs, whole=False):
            raise study.damaged(faults[0])
        sweep = studies.marked(theirs, study, copies, target / studies.COPY)
        sweep = replace(sweep, store=str(store.folder))
        observer.progress("Writing the report")
        with study.reading("its results"):  # their page is never shown as ours: it could be any
            page = {inside(name): content for name, content in report.report_files(sweep).items()}
        done = Imported(target, sum(len(c.seeds) for c in sweep.cells), *_met(study, theirs, store))
        spans = [(c.key, int(c.seeds[0]), int(c.seeds[-1]) + 1) for c in sweep.cells if c.summary]
        record = SweepRecord(study.id, sweep.name, IMPORT, spans, time.time())
        with _filling(target) as new, ExitStack() as undo:
            _unpack(study, new)
            files = outputs.contents(outputs.write_tables(sweep, new)) | page
            report.write_report(sweep, new, page)
            store.create()
            if lock := store.sweeps.claim(record.id, "run", wait=-1):
                stack.callback(lock.release)
            _store(study, sweep, record, settings, new, undo)
            store.sweeps.note_latest(record.id, sweep.name, target)
            undo.pop_all()
        if settings.tracked:
            try:
                with logging_to(target, "orchestrator"):
                    log_saved(settings, record, sweep, target, files, observer)
            except TrackingError as error:
                mend = f"The study is in {target} and the store. Import it again to log it."
                raise TrackingError(f"{error} {mend}") from None
    return done


def _require_free(folder: Path, study: StudyFile) -> None:
    """It must be new or empty, or have this very study."""
    if not os.path.lexists(folder) or (folder.is_dir() and not any(folder.iterdir())):
        return
    with suppress(OSError):
        if (folder / MANIFEST).read_bytes() == study.manifest_text:
            return
    raise InputError(
        f"{folder} holds something else than {study.path.name}. Choose another folder with "
        "--into FOLDER (in Python, folder=FOLDER)."
    )


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """A hidden folder, whose files become those of `folder` if the block ends well."""
    made = [parent for parent in folder.parents if not parent.exists()]
    partial = folder.resolve().with_name(f".{os.urandom(6).hex()}.partial")
    try:
        partial.mkdir(parents=True)
        yield partial
        if not folder.exists():
            partial.replace(folder.resolve())
        for file in filter(Path.is_file, list(partial.rglob("*"))):
            kept = folder / (name := file.relative_to(partial))
            if name.parts[0] != PROJECT or not kept.exists():  # the user may have edited that
                write_whole(kept, file.read_bytes())
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        for parent in made:
            with suppress(OSError):  # it holds the study
                parent.rmdir()


def _unpack(study: StudyFile, folder: Path) -> None:
    shutil.copyfile(study.path, folder / studies.COPY)
    write_whole(folder / MANIFEST, study.manifest_text)
    studies.unpack_project(study, folder)
    for name in study.names_in("objects"):
        if name.endswith(".txt"):
            write_whole(folder / name, study.read(name))
    for name in study.names_in(OUTPUTS):
        if name != studies.RESULTS:  # which would open without the mark
            write_whole(folder / _PUBLISHED / name.removeprefix(f"{OUTPUTS}/"), study.read(name))


def _met(study: StudyFile, sweep: SweepResult, store: Store) -> tuple[int, dict[str, list[int]]]:
    """The study's seeds beside the user's own under the same keys."""
    agreeing, conflicts = 0, {}
    for cell in (cell for cell in sweep.cells if cell.summary):
        ours = store.seeds.load(cell.key, range(cell.seeds[0], cell.seeds[-1] + 1)).trace
        found = list(matches(cell, studies.trace_of(study, cell), ours)) if ours else []
        if differing := [match.seed for match in found if match.outcome == DIFFERENT]:
            conflicts[cell.name] = differing
        agreeing += len(found) - len(differing)
    return agreeing, conflicts


def _store(
    study: StudyFile,
    sweep: SweepResult,
    record: SweepRecord,
    settings: Settings,
    folder: Path,
    undo: ExitStack,
) -> None:
    store = Store(settings.store)
    if record.id not in store.sweeps.ids():
        undo.callback(store.sweeps.remove, record.id)
        for key, *_ in record.cells:
            undo.callback(lambda key: store.seeds.remove(store.seeds.files(key)), key)
    store.sweeps.use(record.id, [(key, range(start, stop)) for key, start, stop in record.cells])
    for cell in (cell for cell in sweep.cells if cell.summary):
        raise_if_stopped()
        store.seeds.save(cell.key, studies.trace_of(study, cell), "imported")
    outputs.copy_results(folder / saved.FILE, home := store.sweeps.folder(record.id))
    origin = Origin(study.manifest.versions.get("fairbandit", "unknown"), "imported")
    Receipts(settings, home).note_unlogged([Finished(c.key, c) for c in sweep.cells], origin)
    store.sweeps.save(record)
