"""What the store notes of a sweep's report and log, so that neither is made twice or left out.

A note that is damaged, or of another format, counts as none.
"""

import hashlib
import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bandits import __version__
from bandits.base.files import digest_of, write_whole
from bandits.base.packages import core_digest
from orchestrator.config.settings import Settings
from orchestrator.results.summaries import SweepResult
from orchestrator.sweep.cell_logging import Finished, Origin
from orchestrator.tracking import Opened
from orchestrator.tracking.state import state_of

FORMAT = 1
_UNUSABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


class Receipts:
    """`folder` is the sweep's in the store. `results` is always the hash of its results.npz."""

    def __init__(self, settings: Settings, folder: Path) -> None:
        self._settings, self._folder = settings, folder

    def report(self, results: str) -> dict[str, bytes] | None:
        """The page and figures of these results, if an output folder still has them unchanged."""
        with suppress(*_UNUSABLE):
            noted = self._read("report")
            if noted["of"] == _made_from(results):
                files = {name: Path(noted["folder"], name).read_bytes() for name in noted["files"]}
                inside = all(Path(name).parts[:-1] in ((), ("figures",)) for name in files)
                return files if inside and _hashes(files) == noted["files"] else None
        return None

    def note_report(self, results: str, folder: Path, files: dict[str, bytes]) -> None:
        self._write("report", of=_made_from(results), folder=str(folder), files=_hashes(files))

    def log(self, results: str | None = None) -> Opened | None:
        """Where MLflow has the whole sweep as it was left: with these results, or with any."""
        with suppress(*_UNUSABLE):
            noted = self._read("logged")
            same = results is None or noted["of"] == _made_from(results)
            if same and noted["state"] == self._state(noted["run"]):
                return Opened(noted["experiment"], noted["run"])
        return None

    def note_log(self, results: str, place: Opened) -> None:
        (self._folder / "unlogged.json").unlink(missing_ok=True)
        if state := self._state(place.run):
            where = {"experiment": place.experiment, "run": place.run}
            self._write("logged", of=_made_from(results), state=state, **where)

    def unlogged(self, sweep: SweepResult) -> tuple[list[Finished], Origin] | None:
        """What is needed to log a saved sweep that ran under `tracking=none`."""
        with suppress(*_UNUSABLE):
            noted = self._read("unlogged")
            cells = [(noted["cells"][str(cell.index)], cell) for cell in sweep.cells]
            finished = [Finished(key, cell, objectives) for (key, objectives), cell in cells]
            return finished, Origin(*noted["origin"])
        return None

    def note_unlogged(self, cells: list[Finished], origin: Origin) -> None:
        known = {cell.result.index: (cell.id, cell.objectives) for cell in cells}
        self._write("unlogged", cells=known, origin=origin)

    def _state(self, run: str) -> str | None:
        return state_of(self._settings.tracking, self._settings.store, run)

    def _read(self, name: str) -> dict[str, Any]:
        noted = json.loads((self._folder / f"{name}.json").read_bytes())
        return noted if noted["format"] == FORMAT else {}

    def _write(self, name: str, **noted: Any) -> None:
        write_whole(self._folder / f"{name}.json", json.dumps({"format": FORMAT, **noted}).encode())


def _hashes(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def _made_from(results: str) -> str:
    return results + _makers()


@cache
def _makers() -> str:
    """A hash of all the code that turns results into a report and a log."""
    files = (f for f in Path(__file__).parents[1].rglob("[!.]*.*") if f.suffix != ".pyc")
    ours = digest_of(sorted(filter(Path.is_file, files)))
    libraries = [version(name) for name in ("matplotlib", "mlflow", "scipy")]
    return hashlib.sha256(repr((ours, core_digest(), __version__, libraries)).encode()).hexdigest()
