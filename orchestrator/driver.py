"""The event loop: seeds out to the pool, shards in to the store, cells on to the logbook."""

import logging
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

from orchestrator import report, terminal
from orchestrator.executors.base import CallDone, Event, Executor, Failed, ShardDone
from orchestrator.ledger import Ledger
from orchestrator.logbook import Logbook
from orchestrator.names import labelled
from orchestrator.plan import Cell
from orchestrator.progress import Progress
from orchestrator.results import CellResult
from orchestrator.signals import raise_if_stopped

_COMPUTING = "Computing seeds"

log = logging.getLogger(__name__)


class Driver:
    """`pool` is started once a seed is missing. Until then `local` draws any plots."""

    def __init__(self, ledger: Ledger, logbook: Logbook, pool: Executor, local: Executor) -> None:
        self.results: dict[str, CellResult] = {}
        self.computed = 0
        self.progress = Progress()
        self._ledger, self._logbook, self._pool, self._executor = ledger, logbook, pool, local
        self._owed: Counter[str] = Counter()  # seeds handed out and not yet back, by key
        self._left = 0
        self._seconds_left: float | None = None

    def compute(self, cells: Sequence[Cell]) -> None:
        """Returns when each cell has finished or failed, and its plots are drawn."""
        for cell in dict.fromkeys(cells):
            raise_if_stopped()
            if cell.id in self.results:
                continue
            if result := self._ledger.enter(cell):
                self._done(cell, result)
            elif self._executor is not self._pool:
                self._executor = self._pool
                self._pool.start()
        self._submit()
        if self._left:
            self._show()
        while True:
            self._logbook.advance(self._executor)
            for event in self._executor.events():
                raise_if_stopped()
                self._handle(event)
                self._logbook.advance(self._executor)
                self._show()
            if not self._logbook.undrawn:
                return
            self._logbook.pause()

    def drain(self) -> None:
        """Returns when MLflow has every cell."""
        while self._logbook.unlogged:
            raise_if_stopped()
            self._show()
            self._logbook.pause()
            self._logbook.advance(self._executor)

    def _submit(self) -> None:
        for cell, seeds in self._ledger.to_compute():
            self._pool.submit(cell.task(), seeds)
            self._owed[cell.key] += len(seeds)
            self._left += len(seeds)

    def _handle(self, event: Event) -> None:
        if isinstance(event, ShardDone):
            count = len(event.trace.seeds)
            self.computed += count
            self._left -= (owed := min(count, self._owed[event.key]))
            self._owed[event.key] -= owed
            for cell, result in self._ledger.record(event):
                self._done(cell, result)
            for cell in self._ledger.waiting(event.key):
                self._logbook.begin(cell)
            self._submit()
            if not self._left:
                self.progress.show(_COMPUTING, self.computed, self.computed)
        elif isinstance(event, CallDone):
            self._logbook.drawn(event.key, event.value)
        elif isinstance(event, Failed):
            log.error("%s failed: %s\n%s", event.key, event.error, event.details)
            if self._logbook.is_drawing(event.key):
                self._logbook.drawn(event.key, {}, event.error)
            self._left -= self._owed.pop(event.key, 0)
            for cell in self._ledger.give_up(event.key):
                result = cell.result(None, event.error)
                terminal.note(f"FAILED {labelled(cell.name, cell.released)}: {event.error}", "red")
                self._done(cell, result, event.details)
        else:
            _ = report.report_files  # imports matplotlib while there is nothing else to do
            if event.seconds_left is not None:
                self._seconds_left = event.seconds_left
            if event.notice:
                terminal.note(event.notice, "yellow")

    def _done(self, cell: Cell, result: CellResult, details: str = "") -> None:
        self.results[cell.id] = result
        self._logbook.add(cell, result, details)

    def _show(self) -> None:
        if self._left:
            remark = "" if self.computed else "starting (a first run compiles)"
            if self._seconds_left is not None:
                remark = f"{timedelta(seconds=round(self._seconds_left))} left"
            self.progress.show(_COMPUTING, self.computed, self.computed + self._left, remark)
        elif self._logbook.unlogged:
            cells = len(self.results)
            self.progress.show("Logging cells", cells - self._logbook.unlogged, cells)
