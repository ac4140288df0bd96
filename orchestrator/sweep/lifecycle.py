"""A sweep from its config to its report. It neither prints, nor takes signals, nor exits."""

import dataclasses
import os
import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.config.app import App
from orchestrator.config.settings import CellConfig
from orchestrator.errors import CellError, TrackingError
from orchestrator.executors import make_executor
from orchestrator.keys.cells import digest
from orchestrator.plan.cells import Cell, Plan
from orchestrator.plan.names import sweep_name
from orchestrator.report.saved import FILE as SAVED
from orchestrator.results.objectives import objectives_of
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.snapshots import Source
from orchestrator.snapshots.saved import SavedCode, write_code
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.sweep import outputs
from orchestrator.sweep.cell_logging import Origin
from orchestrator.sweep.conversions import sources_of
from orchestrator.sweep.event_loop import EventLoop
from orchestrator.sweep.held_out import HeldOut
from orchestrator.sweep.log_file import LOG, logging_to
from orchestrator.sweep.missing_seeds import MissingSeeds
from orchestrator.sweep.more_seeds import require_stored
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.receipts import Receipts
from orchestrator.sweep.remarks import Remarks
from orchestrator.sweep.reuse import Reuse
from orchestrator.sweep.sweep_log import Heading, SweepLog
from orchestrator.tracking import Opened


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
    held_out = HeldOut(app.trials, settings, observer) if app.trials else None

    def run_batch(configs: list[CellConfig]) -> list[Any]:
        nonlocal sweep, folder, plan, reuse
        cells = [plan.add(config) for config in configs]
        if held_out:
            held_out.before(cells, app.searched_keys)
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
            if held_out and sweep:
                held_out.test(plan, sweep.compute)
        if sweep is None:
            raise InputError("The sweeper asked for no cell. Give it at least one trial.")
        return sweep.finish(held_out)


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
    values = objectives_of(config.objective, result)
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
        self._sources: dict[str, Source] = {}
        self._record = record = record_of(app, cells)
        swept = dict.fromkeys(key for cell in cells for key in cell.config.swept)
        self._name = settings.tracking.name or sweep_name([cell.params for cell in cells], swept)

        store.sweeps.begin(record)
        store.sweeps.note_latest(record.id, self._name, folder)
        observer.began(folder)

        self._pool = make_executor(settings.executor, log_file=folder / LOG)
        self._receipts = Receipts(settings, store.sweeps.folder(record.id))
        heading = Heading(record, self._name, command, {c.id: c for c in cells}, Origin())
        self._log = SweepLog(settings, heading, folder, observer)
        stack.push(lambda kind, error, traceback: self._close(error))
        if not self._receipts.log():
            self._log.start()
        missing = MissingSeeds(store, settings.fresh, observer, reuse)
        reserve = partial(store.sweeps.use, record.id)
        self._loop = EventLoop(
            settings, missing, reserve, self._log, self._pool, observer, app.tuning
        )

    def compute(self, cells: list[Cell]) -> dict[str, CellResult]:
        """Every result so far, by its cell's id."""
        self._sources |= {k: v for cell in cells for k, v in sources_of(cell).items()}
        self._loop.enter(cells)
        self._remarks.make(cells)  # they need each optimum, which is solved while the pool starts
        self._loop.compute()
        if self._loop.cut_short:
            raise CellError("fail_fast")
        return self._loop.results

    def finish(self, held_out: HeldOut | None = None) -> Ended:
        """Gives the numbers, then writes the tables and the report, and waits for MLflow."""
        self._pool.close()
        app, folder, receipts, log = self._app, self._folder, self._receipts, self._log
        cells = sorted(self._loop.results.values(), key=lambda cell: cell.index)
        swept = tuple(key for key in app.swept_keys if any(key in cell.swept for cell in cells))
        where = str(self._store.folder)
        whole = SweepResult(self._name, self._command, swept, cells, app.settings.stop, where)
        result, tested = held_out.write(whole, folder) if held_out else (whole, [])
        self._observer.progress()
        self._observer.computed(result, folder, app.tuning)
        self._observer.progress("Writing the report")
        files = outputs.write_tables(result, folder)
        saved = outputs.copy_results(files[SAVED], self._store.sweeps.folder(self._record.id))
        for home in (folder, self._store.sweeps.folder(self._record.id)) if self._sources else ():
            write_code(SavedCode(os.getcwd(), self._sources), home)
        if not app.settings.tracked:
            receipts.note_unlogged(log.finished, Origin())
        self._store.sweeps.save(dataclasses.replace(self._record, finished=time.time()))
        logged = None if log.started or not app.settings.tracked else receipts.log(saved)
        if not logged:
            log.start()
            log.draw()  # so that MLflow has work meanwhile
        page = report.write_report(result, folder, receipts.report(saved))
        receipts.note_report(saved, folder, page)
        self._observer.progress()
        self._observer.written(whole, self._loop.computed, folder)
        if app.tuning and (best := folder / outputs.BEST_TRIAL).exists():
            files[best.name] = best
        files |= {file.relative_to(folder).as_posix(): file for file in tested}
        place: Opened | TrackingError | None = logged
        if log.started:
            numbers = held_out.numbers if held_out else None
            place = log.complete(result, outputs.contents(files) | page, numbers)
        if isinstance(place, Opened):
            receipts.note_log(saved, place)
        return Ended(result, folder, place)

    def _close(self, error: BaseException | None) -> None:
        """Ends all that the sweep started; after a signal, in well under three seconds."""
        self._observer.progress()
        self._log.close(error, self._pool.close)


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
