"""A sweep's way into MLflow, from its opening to its end. It begins only when told to."""

import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import wait
from functools import partial
from pathlib import Path
from typing import NamedTuple

from orchestrator.config.settings import Settings
from orchestrator.errors import TrackingError, raise_if_stopped
from orchestrator.executors.base import CallDone, Executor, Failed
from orchestrator.executors.inline import InlineExecutor
from orchestrator.plan.cells import Cell
from orchestrator.plan.names import labelled
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.store.sweeps import SweepRecord
from orchestrator.sweep.cell_logging import CellLogging, Finished, Origin, protocol_of
from orchestrator.sweep.log_file import LOG
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.overview import overview_of
from orchestrator.tracking import Opened, Tracker

log = logging.getLogger(__name__)


class Heading(NamedTuple):
    """What MLflow is told of a sweep before any result."""

    record: SweepRecord
    name: str
    command: str
    cells: Mapping[str, Cell | CellResult]  # by id
    origin: Origin


class SweepLog:
    """Until `start`, and always under `tracking=none`, it only keeps what it is given."""

    def __init__(
        self, settings: Settings, heading: Heading, folder: Path, observer: Observer
    ) -> None:
        self.finished: list[Finished] = []
        self._cells: CellLogging | None = None
        self._settings, self._heading = settings, heading
        self._folder, self._observer = folder, observer
        self._tracker: Tracker | None = None

    @property
    def started(self) -> bool:
        return self._tracker is not None

    def start(self) -> None:
        settings, (record, name, command, cells, origin) = self._settings, self._heading
        if self._tracker or not settings.tracked:
            return
        place = settings.tracking, settings.store, record.id, self._folder / LOG
        self._tracker = tracker = Tracker(*place, partial(self._observer.notice, level="warning"))
        names = {key: labelled(cell.name, cell.released) for key, cell in cells.items()}
        released = [cell.released for cell in cells.values()]
        opening = tracker.ask("open", record, labelled(name, all(released)), names, settings.fresh)
        tags = {"command": command, "outputs": str(self._folder), "code.version": origin.version}
        if any(released):
            tags["protocol"] = ",".join(sorted(set(map(protocol_of, cells.values()))))
        tracker.ask("describe", tags)
        policies = [cell.params["policy"] for cell in cells.values()]
        points = settings.tracking.points
        self._cells = CellLogging(tracker, opening, self._observer, policies, points, origin)
        for cell in self.finished:
            self._cells.add(cell)

    def add(self, cell: Finished) -> None:
        self.finished.append(cell)
        if self._cells:
            self._cells.add(cell)

    def begin(self, cell: Cell) -> None:
        if self._cells:
            self._cells.begin(cell)

    def is_drawing(self, key: str) -> bool:
        return bool(self._cells and self._cells.is_drawing(key))

    def drawn(self, event: CallDone | Failed) -> None:
        if isinstance(event, Failed):
            log.error("The plots of %s failed: %s\n%s", event.key, event.error, event.details)
        if self._cells:
            self._cells.drawn(event)

    def advance(self, executor: Executor) -> None:
        if self._cells:
            self._cells.advance(executor)

    def draw(self) -> None:
        """Draws here the plots that are due, if MLflow has opened."""
        self.advance(here := InlineExecutor())
        for event in here.events():
            raise_if_stopped()
            if isinstance(event, CallDone | Failed):
                self.drawn(event)
                self.advance(here)
                self.show()

    def show(self) -> None:
        if self._cells and self._cells.unlogged:
            count = len(self.finished)
            self._observer.progress("Logging cells", count - self._cells.unlogged, count)

    def complete(
        self, sweep: SweepResult, files: dict[str, bytes], numbers: dict[str, float] | None = None
    ) -> Opened | TrackingError | None:
        """Returns when MLflow has everything: the sweep's place there, or why it is incomplete."""
        self.start()
        if not (self._tracker and self._cells):
            return None
        overview, failed = overview_of(sweep), any(c.status == "failed" for c in sweep.cells)
        if overview and numbers:
            overview.numbers.update(numbers)
        try:
            self._wait_while(lambda cells: cells.undrawn)
            published = self._tracker.ask("publish", files, overview)
            ended = self._tracker.ask("end", "FAILED" if failed else "FINISHED")
            self._wait_while(lambda cells: cells.unlogged)
            ended.result()
            return published.result()
        except TrackingError as error:
            return error
        finally:
            self._observer.progress()

    def close(
        self, error: BaseException | None, meanwhile: Callable[[], None] = lambda: None
    ) -> None:
        """After a signal, in well under three seconds. `meanwhile` ends something else."""
        if self._tracker is None:
            return meanwhile()
        if isinstance(error, Exception):
            meanwhile()
            wait([self._tracker.ask("end", "FAILED", str(error))], timeout=20)
        deadline = time.monotonic() + 2
        self._tracker.stop()
        meanwhile()
        self._tracker.close(patience=max(0.0, deadline - time.monotonic()))

    def _wait_while(self, left: Callable[[CellLogging], int]) -> None:
        while self._cells and left(self._cells):
            raise_if_stopped()
            self.show()
            self._cells.pause()
            self.draw()
