"""A sweep from its config to its report. It neither prints, nor takes signals, nor exits."""

import dataclasses
import time
from concurrent.futures import wait
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bandits import __version__
from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.config.app import App
from orchestrator.config.settings import CellConfig
from orchestrator.errors import CellError, TrackingError
from orchestrator.executors import make_executor
from orchestrator.keys.cells import digest
from orchestrator.plan.cells import Cell, Plan
from orchestrator.plan.names import labelled, sweep_name
from orchestrator.report.saved import FILE as SAVED
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.sweep import outputs
from orchestrator.sweep.cell_logging import CellLogging
from orchestrator.sweep.event_loop import EventLoop
from orchestrator.sweep.log_file import LOG, logging_to
from orchestrator.sweep.missing_seeds import MissingSeeds
from orchestrator.sweep.more_seeds import require_stored
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.overview import overview_of
from orchestrator.sweep.remarks import Remarks
from orchestrator.sweep.reuse import Reuse
from orchestrator.tracking import Opened, Tracker


class Ended(NamedTuple):
    sweep: SweepResult
    folder: Path  # of its outputs
    logged: Opened | TrackingError | None  # its place in MLflow, or why the log is incomplete


def run_sweep(
    app: App,
    command: str,
    observer: Observer,
    *,
    logger: str = "orchestrator",
    stored_only: bool = False,
) -> Ended:
    """`command` is shown in the report. The records of `logger` go to the sweep's log file."""
    settings = app.settings
    store, folder = Store(settings.store), outputs.choose_folder(app)
    make_executor(settings.executor, log_file=Path())  # checks its config, and starts nothing
    told: set[str] = set()

    def tell(cell: Cell, reason: str) -> None:
        if reason not in told and not settings.fresh:
            told.add(reason)
            observer.notice(f"Stored seeds of {cell.name} are not used: {reason}.")

    def new_plan() -> tuple[Plan, Reuse]:
        reuse = Reuse(store.seeds, tell)
        return Plan(settings.base, store.keys(), settings.stop, reuse.version_of), reuse

    plan, reuse = new_plan()
    sweep: Sweep | None = None

    def run_batch(configs: list[CellConfig]) -> list[Any]:
        nonlocal sweep, folder, plan, reuse
        cells = [plan.add(config) for config in configs]
        if sweep is None:
            if stored_only:
                require_stored(store, cells, settings.stop, reuse)
            observer.planned(list(plan.cells.values()), len(cells), app.tuning)
            store.create()
            while not _claim(store, record_of(app, cells).id, observer, stack):
                plan, reuse = new_plan()  # the other's seeds may be of other data
                cells = [plan.add(config) for config in configs]
            folder = outputs.open_folder(app, folder)
            stack.enter_context(logging_to(folder, logger))
            sweep = Sweep(app, command, store, reuse, cells, folder, observer, stack)
        results = sweep.compute(cells)
        return [_objective(c, results[cell.id]) for c, cell in zip(configs, cells, strict=True)]

    with ExitStack() as stack:
        with suppress(CellError):  # under fail_fast, or from a tuning sweeper that gives up
            app.sweep(run_batch)
        if sweep is None:
            raise InputError("The sweeper asked for no cell. Give it at least one trial.")
        return sweep.finish()


def _claim(store: Store, sweep: str, observer: Observer, stack: ExitStack) -> bool:
    """False if another process had it. That one has then ended."""
    if lock := store.sweeps.claim(sweep, "run"):
        stack.callback(lock.release)  # a notebook's traceback would keep it from being collected
        return True
    observer.notice("The same sweep is running in another process. Waiting for it to end.")
    if lock := store.sweeps.claim(sweep, "run", wait=-1):
        lock.release()
    return False


def _objective(config: CellConfig, result: CellResult) -> Any:
    if result.summary is None:
        return CellError(f"{result.name}: {result.error}")
    values = config.objective.of(result.summary.finals)
    return values if len(values) > 1 else values[0]


class Sweep:
    """It takes checked cells, once the sweep is claimed. `stack` ends all that it starts."""

    def __init__(
        self,
        app: App,
        command: str,
        store: Store,
        reuse: Reuse,
        cells: list[Cell],
        folder: Path,
        observer: Observer,
        stack: ExitStack,
    ) -> None:
        settings = app.settings
        self._app, self._store, self._observer = app, store, observer
        self._folder, self._command, self._remarks = folder, command, Remarks(observer)
        self._record = record = record_of(app, cells)
        swept = dict.fromkeys(key for cell in cells for key in cell.config.swept)
        self._name = settings.tracking.name or sweep_name([cell.params for cell in cells], swept)

        store.sweeps.begin(record)

        log_file = folder / LOG
        self._pool = make_executor(settings.executor, log_file=log_file)
        local = make_executor({"name": "inline"}, log_file=log_file)
        warn = partial(observer.notice, level="warning")
        self._tracker = Tracker(settings.tracking, store.folder, record.id, log_file, warn)
        stack.push(lambda kind, error, traceback: self._close(error))
        names = {cell.id: labelled(cell.name, cell.released) for cell in cells}
        title = labelled(self._name, all(cell.released for cell in cells))
        opening = self._tracker.ask("open", record, title, names, settings.fresh)
        tags = {"command": command, "outputs": str(folder), "code.version": __version__}
        if any(cell.released for cell in cells):
            tags["protocol"] = ",".join(sorted({cell.protocol for cell in cells}))
        self._tracker.ask("describe", tags)
        self._loop = EventLoop(
            settings,
            MissingSeeds(store, settings.fresh, observer, reuse),
            partial(store.sweeps.use, record.id),
            CellLogging(
                self._tracker, opening, app.tuning, observer, cells, settings.tracking.points
            ),
            self._pool,
            local,
            observer,
        )

    def compute(self, cells: list[Cell]) -> dict[str, CellResult]:
        """Every result so far, by its cell's id."""
        self._loop.enter(cells)
        self._remarks.make(cells)  # they need each optimum, which is solved while the pool starts
        self._loop.compute()
        if self._loop.cut_short:
            raise CellError("fail_fast")
        return self._loop.results

    def finish(self) -> Ended:
        """Writes the tables and the report, and waits for MLflow."""
        self._pool.close()
        app, folder = self._app, self._folder
        cells = sorted(self._loop.results.values(), key=lambda cell: cell.index)
        swept = tuple(key for key in app.swept_keys if any(key in cell.swept for cell in cells))
        where = str(self._store.folder)
        result = SweepResult(self._name, self._command, swept, cells, app.settings.stop, where)
        self._observer.progress("Writing the report")
        files = outputs.write_tables(result, folder)
        record = dataclasses.replace(self._record, finished=time.time())
        self._store.sweeps.save(record, {SAVED: files[SAVED]})
        files |= report.write_report(result, folder)
        if app.tuning and (best := folder / outputs.BEST_TRIAL).exists():
            files[best.name] = best.read_bytes()
        published = self._tracker.ask("publish", files, overview_of(result))
        failed = any(cell.status == "failed" for cell in cells)
        ended = self._tracker.ask("end", "FAILED" if failed else "FINISHED")
        self._loop.drain()
        self._observer.progress()
        self._observer.written(result, self._loop.computed, folder, app.tuning)
        try:
            ended.result()
            return Ended(result, folder, published.result())
        except TrackingError as error:
            return Ended(result, folder, error)

    def _close(self, error: BaseException | None) -> None:
        """Ends all that the sweep started; after a signal, in well under three seconds."""
        self._observer.progress()
        if isinstance(error, Exception):
            self._pool.close()
            wait([self._tracker.ask("end", "FAILED", str(error))], timeout=20)
        deadline = time.monotonic() + 2
        self._tracker.stop()
        self._pool.close()
        self._tracker.close(patience=max(0.0, deadline - time.monotonic()))


def record_of(app: App, cells: list[Cell]) -> SweepRecord:
    """A sweep is known by its cells. A tuned one, by its first trials and its search space.

    A stopping rule is part of it, so that fewer seeds never replace more in MLflow.
    """
    title, rules = app.settings.tracking.name, {cell: _rule_of(cell) for cell in cells}
    ids = sorted(cell.id + rule for cell, rule in rules.items())
    sweep = digest(title, ids, app.request if app.tuning else None)
    spans = [(c.identity + rule, c.seeds.start, c.seeds.stop) for c, rule in rules.items()]
    return SweepRecord(sweep, title, app.request, [] if app.tuning else spans)


def _rule_of(cell: Cell) -> str:
    rule = {key: value for key, value in cell.params.items() if key.startswith("stop.")}
    return digest(rule) if rule else ""
