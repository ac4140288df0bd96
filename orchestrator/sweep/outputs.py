"""The output folder: where it is, and the tables and report that go into it."""

import hashlib
import itertools
import json
import platform
from pathlib import Path

from bandits import __version__
from bandits.base.errors import InputError
from bandits.base.files import write_whole, writing_whole
from orchestrator import report
from orchestrator.config.app import App
from orchestrator.executors import job_address, job_folder
from orchestrator.keys.numpy_draws import installed_versions
from orchestrator.results.summaries import SweepResult

BEST_TRIAL = "optimization_results.yaml"  # written by the Optuna sweeper


def choose_folder(app: App) -> Path:
    """Refuses places that `ray job submit` would delete. Makes nothing."""
    folder, settings, job = app.output_folder(), app.settings, job_folder()
    named_store = settings.store != settings.base / "fairbandit-store"
    if job_address() and (job or named_store) and not app.chosen_folder:
        # The job's own folder is deleted, or is wherever the head was started.
        folder = settings.store / folder.relative_to(settings.base)
    if job is None:
        return folder
    places = {"store": settings.store, **app.other_places}
    if app.chosen_folder:
        places["hydra.sweep.dir"] = folder
    if lost := [
        key for key, path in places.items() if path.resolve().is_relative_to(job.resolve())
    ]:
        raise InputError(
            f"This is a Ray job, and its working folder is deleted when it ends, with the results "
            f"in it. Set {' and '.join(lost)} to an absolute path on a disk that lasts, "
            "such as store=/data/fairbandit-store."
        )
    return folder


def open_folder(app: App, folder: Path) -> Path:
    """Makes the folder, and saves in it the config and the versions that decide the results."""
    if app.chosen_folder:
        folder.mkdir(parents=True, exist_ok=True)
    else:
        folder = _new_folder(folder)
    versions = {"fairbandit": __version__, "python": platform.python_version()}
    versions |= dict(zip(("numpy", "numba"), installed_versions(), strict=True))
    write_whole(folder / "versions.json", f"{json.dumps(versions, indent=1)}\n".encode())
    app.enter(folder)
    return folder


def write_tables(sweep: SweepResult, folder: Path) -> dict[str, Path]:
    files = report.write_tables(sweep, folder)
    return {file.relative_to(folder).as_posix(): file for file in files}


def contents(files: dict[str, Path]) -> dict[str, bytes]:
    return {name: file.read_bytes() for name, file in files.items()}


def copy_results(file: Path, folder: Path) -> str:
    """Copies results.npz to the sweep's folder in the store, and returns its hash."""
    content = hashlib.sha256()
    with file.open("rb") as source, writing_whole(folder / file.name) as target:
        while part := source.read(1 << 20):
            content.update(part)
            target.write(part)
    return content.hexdigest()


def _new_folder(wanted: Path) -> Path:
    """Hydra names folders by the second, and two sweeps can start in the same one."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = wanted.with_name(f"{wanted.name}-{number}") if number > 1 else wanted
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder
