"""The event loop: seeds out to the pool, shards in to the store, cells on to MLflow."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Sequence
from datetime import timedelta

from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.config.settings import Settings
from orchestrator.errors import raise_if_stopped
from orchestrator.executors.base import Event, Executor, Failed, Heartbeat, ShardDone
from orchestrator.plan.cells import Cell
from orchestrator.plan.names import labelled
from orchestrator.results.objectives import objectives_of
from orchestrator.results.summaries import CellResult
from orchestrator.snapshots.provenance import Provenance
from orchestrator.sweep import stalls
from orchestrator.sweep.cell_logging import Finished
from orchestrator.sweep.conversions import result_of, task_of
from orchestrator.sweep.curves_on_disk import CurvesOnDisk
from orchestrator.sweep.missing_seeds import MissingSeeds
from orchestrator.sweep.more_seeds import MoreSeeds
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.progress import COMPILING
from orchestrator.sweep.sweep_log import SweepLog

_COMPUTING = "Computing seeds"

log = logging.getLogger(__name__)

Reserve = Callable[[list[tuple[str, range]]], None]  # keeps seeds, by key, from being pruned


class EventLoop:
    """`pool` and `sweep_log` are started once a seed is missing."""

    def __init__(
        self,
        settings: Settings,
        missing: MissingSeeds,
        reserve: Reserve,
        sweep_log: SweepLog,
        pool: Executor,
        observer: Observer,
        tuning: bool,
    ) -> None:
        self.results: dict[str, CellResult] = {}
        self.computed = 0
        self.cut_short = False  # by fail_fast
        self._fail_fast, self._more = settings.fail_fast, MoreSeeds(settings.stop)
        self._missing, self._reserve, self._log = missing, reserve, sweep_log
        self._pool, self._observer, self._tuning = pool, observer, tuning
        self._wanted: deque[dict[Cell, range]] = deque()
        self._details: dict[Cell, str] = {}  # of failures
        self._owed: Counter[str] = Counter()  # seeds handed out and not yet back, by key
        self._left, self._on_disk = 0, CurvesOnDisk(settings.store)
        self._beat, self._compiling = Heartbeat(), list[str]()
        self._waiting = ""
        self._inputs, self._told = missing.reuse.inputs, set[str]()

    def enter(self, cells: Sequence[Cell]) -> None:
        """Sets the pool to work on the cells."""
        new = {cell: cell.seeds for cell in cells if cell.id not in self.results}
        self._more.expect(new)
        self._wanted.append(new)
        self._submit()

    def compute(self) -> None:
        """Returns when each cell has finished or failed. It never waits for MLflow."""
        if self._left:
            self._show()
        with stalls.watching_for_stalls(self._pool, self._name_stalled):
            for event in self._pool.events():
                raise_if_stopped()
                self._handle(event)
                self._log.advance(self._pool)
                self._show()

    def _submit(self) -> None:
        """Takes from the store what it has, and hands out the rest."""
        while self._wanted:
            wanted = self._wanted.popleft()
            self._reserve([(cell.key, seeds) for cell, seeds in wanted.items()])
            for cell, seeds in wanted.items():
                raise_if_stopped()
                if result := self._missing.enter(cell, seeds):
                    self._arrived(cell, result)
                else:
                    self._pool.start()
                    self._log.start()
        for cell, lacking in self._missing.to_compute():
            self._pool.submit(task_of(cell, self._inputs.files_for(cell.key)), lacking)
            self._owed[cell.key] += len(lacking)
            self._left += len(lacking)

    def _handle(self, event: Event) -> None:
        if isinstance(event, ShardDone | Failed) and event.provenance:
            self._vet(event, event.provenance)
        elif isinstance(event, ShardDone):
            self._store(event)
        elif not isinstance(event, Heartbeat) and self._log.is_drawing(event.key):
            self._log.drawn(event)
        elif isinstance(event, Failed):
            self._fail(event)
        elif isinstance(event, Heartbeat):
            waiting = (cell for key in event.compiling for cell in self._missing.waiting(key))
            self._waiting = event.waiting
            self._compiling = list(dict.fromkeys(cell.params["policy"] for cell in waiting))
            self._show()
            _ = report.report_files  # imports matplotlib while there is nothing else to do
            if event.seconds_left is not None or event.under_way:
                self._beat = event
            if event.notice:
                self._observer.notice(event.notice, "warning")

    def _vet(self, event: ShardDone | Failed, provenance: Provenance) -> None:
        """What users' code gave counts only if it read the sweep's own files."""
        key, cells = event.key, self._missing.waiting(event.key)
        try:
            if self._inputs.send_what_was_missed(key, provenance, event.node):
                self._pool.cancel(key)
                self._left -= self._owed.pop(key, 0)
                self._missing.ask_again(key)
                return self._submit()
            if cells and cells[0].config.checks:
                self._inputs.require_same(provenance, event.node)
        except (InputError, OSError) as error:
            self._pool.cancel(key)
            event = Failed(key, str(error))
        self._store(event) if isinstance(event, ShardDone) else self._fail(event)

    def _store(self, shard: ShardDone) -> None:
        count = len(shard.trace.seeds)
        self.computed += count
        self._left -= (owed := min(count, self._owed[shard.key]))
        self._owed[shard.key] -= owed
        self._beat = Heartbeat(self._beat.seconds_left)
        for cell, result in self._missing.record(shard):
            self._arrived(cell, result)
        for cell in self._missing.waiting(shard.key):
            self._log.begin(cell)
        self._submit()
        if not self._left:
            self._observer.progress(_COMPUTING, self.computed, self.computed)

    def _fail(self, event: Failed) -> None:
        log.error("%s failed: %s\n%s", event.key, event.error, event.details)
        self._left -= self._owed.pop(event.key, 0)
        failed = self._missing.give_up(event.key)
        for cell in failed:
            name = labelled(cell.name, cell.released)
            self._observer.notice(f"FAILED {name}: {event.error}", "error")
            self._details[cell] = event.details
            self._arrived(cell, result_of(cell, None, event.error))
        if failed and self._fail_fast:
            self._cut_short()
        self._submit()

    def _cut_short(self) -> None:
        self.cut_short, self._left = True, 0
        self._wanted.clear()
        for key in self._owed:
            self._pool.cancel(key)
            self._missing.give_up(key)
        self._owed.clear()
        for cell, result in self._more.held().items():
            if result.summary is None:
                self._done(cell, result)
        self._observer.notice("fail_fast: cells that had not finished are left out.", "warning")

    def _arrived(self, cell: Cell, result: CellResult) -> None:
        more = {}
        for judged, verdict in self._more.judge(cell, result).items():
            if isinstance(verdict, range):
                more[judged] = verdict
            else:
                self._done(judged, verdict)
        if more:
            self._wanted.append(more)

    def _done(self, cell: Cell, result: CellResult) -> None:
        self.results[cell.id] = result = self._on_disk.keep(result)
        for note in result.notes:
            if note not in self._told and note not in cell.notes:  # those were told at the start
                self._told.add(note)
                self._observer.notice(note, "warning")
        is_trial = self._tuning and result.summary
        objectives = objectives_of(cell.config.objective, result) if is_trial else ()
        self._log.add(Finished(cell.id, result, objectives, self._details.pop(cell, "")))

    def _name_stalled(self, key: str) -> None:
        for cell in self._missing.waiting(key)[:1]:
            self._observer.notice(
                f"{cell.name} has made no progress for {stalls.PATIENCE:.0f} seconds. Unless one "
                "round takes that long, look for an endless loop. Ctrl-C keeps finished seeds.",
                "warning",
            )

    def _show(self) -> None:
        if self._left:
            total, beat = self.computed + self._left, self._beat
            done = self.computed + min(beat.under_way, 0.999 * self._left)
            remark = "" if done else "starting"
            if beat.seconds_left is not None:
                remark = f"{timedelta(seconds=round(beat.seconds_left))} left"
            if self._compiling:
                remark = f"{COMPILING} {', '.join(self._compiling[:3])}"
            if stuck := [
                c for key in stalls.stalled(self._pool) for c in self._missing.waiting(key)
            ]:
                remark = f"no progress in {stuck[0].name}"
            self._observer.progress(_COMPUTING, done, total, self._waiting or remark)
        else:
            self._log.show()
