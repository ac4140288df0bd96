"""A sweep from its first batch of cells to its report."""

import dataclasses
import shlex
import time
from concurrent.futures import wait
from pathlib import Path

from orchestrator import outputs, report, terminal
from orchestrator.config import App
from orchestrator.driver import Driver
from orchestrator.executors import make_executor
from orchestrator.ledger import Ledger
from orchestrator.logbook import Logbook
from orchestrator.names import labelled, sweep_name
from orchestrator.plan import Cell, digest
from orchestrator.results import SweepResult
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.tracking import Opened, Tracker


class Sweep:
    """Making one is the first thing that writes: the cells must be checked by then."""

    def __init__(
        self, app: App, arguments: list[str], store: Store, cells: list[Cell], folder: Path
    ) -> None:
        settings = app.settings
        store.create()
        self.folder = outputs.open_folder(app, folder)
        self._store, self._swept_keys = store, app.swept_keys
        self._command = shlex.join(["fairbandit", *arguments])
        self._record = record_of(app, cells)
        self._name = settings.tracking.name or sweep_name([c.params for c in cells], app.swept_keys)

        self._lock = store.sweeps.claim(self._record.id, "run")
        if self._lock is None:
            terminal.note("The same sweep is running in another process. Waiting for it to end.")
            self._lock = store.sweeps.claim(self._record.id, "run", wait=-1)
        store.sweeps.begin(self._record)

        log_file = self.folder / outputs.LOG
        self._pool = make_executor(settings.executor, log_file=log_file)
        local = make_executor({"name": "inline"}, log_file=log_file)
        self._tracker = Tracker(settings.tracking, store.folder, self._record.id, log_file)
        names = {cell.id: labelled(cell.name, cell.released) for cell in cells}
        opening = self._tracker.ask("open", self._record, self._name, names, settings.fresh)
        tags = {"command": self._command, "outputs": str(self.folder)}
        if any(cell.released for cell in cells):
            tags["protocol"] = ",".join(sorted({cell.protocol for cell in cells}))
        self._tracker.ask("describe", tags)
        logbook = Logbook(self._tracker, opening)
        self.driver = Driver(Ledger(store, settings.fresh), logbook, self._pool, local)

    def write(self) -> SweepResult:
        """Writes the tables and the report, and queues them for MLflow."""
        self._pool.close()
        cells = sorted(self.driver.results.values(), key=lambda cell: cell.index)
        result = SweepResult(self._name, self._command, self._swept_keys, cells)
        tables = outputs.contents(report.write_tables(result, self.folder), self.folder)
        self._store.sweeps.finish(dataclasses.replace(self._record, finished=time.time()), tables)
        self.driver.progress.show("Drawing the report", 0, 1)
        files = tables | outputs.write_report(result, self.folder)
        self._published = self._tracker.ask("publish", files)
        failed = any(cell.status == "failed" for cell in cells)
        self._ended = self._tracker.ask("end", "FAILED" if failed else "FINISHED")
        self.driver.drain()
        self.driver.progress.hide()
        return result

    def logged(self) -> Opened | None:
        """Waits for MLflow. Raises TrackingError if the log is incomplete."""
        self._ended.result()
        return self._published.result()

    def close(self, error: BaseException | None) -> None:
        """Ends all that the sweep started; after a signal, in well under three seconds."""
        self.driver.progress.hide()
        if isinstance(error, Exception):
            wait([self._tracker.ask("end", "FAILED", str(error))], timeout=20)
        deadline = time.monotonic() + 2
        self._tracker.stop()
        self._pool.close()
        self._tracker.close(patience=max(0.0, deadline - time.monotonic()))


def record_of(app: App, cells: list[Cell]) -> SweepRecord:
    """A sweep is known by its cells. A tuned one, by its first trials and its search space."""
    title, cells = app.settings.tracking.name, list(dict.fromkeys(cells))
    sweep = digest(title, sorted(cell.id for cell in cells), app.request if app.tuning else None)
    spans = [] if app.tuning else [(c.identity, c.seeds.start, c.seeds.stop) for c in cells]
    return SweepRecord(sweep, title, app.request, spans)
