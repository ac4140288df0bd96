"""Takes cells to MLflow: has their plots drawn on the pool, then queues them for the tracker."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import NamedTuple

from bandits import __version__
from bandits.base.packages import core_digest
from orchestrator import report
from orchestrator.executors.base import CallDone, Executor, Failed
from orchestrator.plan.cells import Cell
from orchestrator.plan.names import labelled
from orchestrator.report.records import plan_records
from orchestrator.report.tables.table import csv_text
from orchestrator.results.colours import policy_colours
from orchestrator.results.summaries import CellResult
from orchestrator.sweep.conversions import result_of
from orchestrator.sweep.observer import Observer
from orchestrator.tracking import CellEntry, Opened, Tracker, entries

_DRAWING = 32  # cells whose plots are on the pool at once
_RUNNING = 16  # runs shown as running: a stop has three seconds to mark them all


class Finished(NamedTuple):
    """A cell that has finished or failed."""

    id: str
    result: CellResult
    objectives: Sequence[float] = ()  # of a tuning trial
    details: str = ""  # of its failure


class Origin(NamedTuple):
    """The code that computed a sweep."""

    version: str = __version__
    engine: str = core_digest()


def protocol_of(cell: Cell | CellResult) -> str:
    return "released" if cell.released else cell.params["protocol"]


class CellLogging:
    """Nothing here waits for MLflow but `pause`: its backlog is in a file.

    If MLflow goes away it says so once and drops its work, and the seeds still finish.
    `policies` has a name for each cell planned so far, and `points` is `tracking.points`.
    """

    def __init__(
        self,
        tracker: Tracker,
        opening: Future,
        observer: Observer,
        policies: Sequence[str],
        points: int | None,
        origin: Origin,
    ) -> None:
        self._tracker, self._opening, self._origin = tracker, opening, origin
        self._notice = observer.notice
        self._planned, self._added, self._points = len(policies), 0, points
        self._colours = policy_colours(policies)
        self._begun: set[str] = set()
        self._queued: deque[tuple[Finished, entries.Extent]] = deque()
        self._drawing: dict[str, tuple[Finished, entries.Extent]] = {}
        self._said: set[str] = set()

    @property
    def undrawn(self) -> int:
        return len(self._queued) + len(self._drawing)

    @property
    def unlogged(self) -> int:
        return self.undrawn + self._tracker.backlog

    def opened(self) -> Opened:
        return self._opening.result()

    def begin(self, cell: Cell) -> None:
        """Shows a cell as running, unless MLflow is so far behind that this would be old news."""
        if cell.id not in self._begun and len(self._begun) + self._tracker.backlog < _RUNNING:
            self._begun.add(cell.id)
            self._tracker.ask("begin", self._entry(cell.id, result_of(cell, None)))

    def add(self, cell: Finished) -> None:
        self._added, result = self._added + 1, cell.result
        if result.summary is None:
            error = (cell.details or result.error).encode(errors="replace")
            self._send(self._entry(cell.id, result), {"error.txt": error})
        else:
            most = self._points or entries.points_a_curve(max(self._planned, self._added))
            extent = entries.Extent(
                len(result.summary.seeds), min(most, len(result.summary.rounds))
            )
            self._queued.append((cell, extent))

    def advance(self, executor: Executor) -> None:
        """Hands out the plots that are due."""
        if not self._opening.done():
            return
        if self._tracker.error is not None:
            self._queued.clear()
            self._say_once(f"{self._tracker.error} Meanwhile the sweep goes on.")
            return
        opened = self.opened()
        self._say_once(opened.note)
        while self._queued and len(self._drawing) < _DRAWING:
            cell, extent = self._queued.popleft()
            if cell.id in opened.logged and opened.logged[cell.id].serves(extent):
                self._begun.discard(cell.id)
            else:
                self._drawing[cell.id] = cell, extent
                executor.call(cell.id, report.cell_figures, cell.result)

    def is_drawing(self, key: str) -> bool:
        return key in self._drawing

    def drawn(self, event: CallDone | Failed) -> None:
        cell, extent = self._drawing.pop(event.key)
        result, figures = cell.result, event.value if isinstance(event, CallDone) else {}
        if isinstance(event, Failed):
            self._notice(f"The plots of {result.name} could not be drawn: {event.error}", "warning")
        summary = result.summary
        assert summary is not None
        points = list(entries.points(summary, cell.objectives, extent.points))
        entry = replace(self._entry(cell.id, result), extent=extent, points=points)
        files = {**figures, "seeds.csv": entries.seeds_csv(summary)}
        if result.is_layered:
            header, rows = plan_records([result])  # less its number, which another grid changes
            files["plans.csv"] = csv_text(header[1:], (row[1:] for row in rows)).encode()
        self._send(entry, files)

    def pause(self) -> None:
        """Waits a moment for MLflow, unless there are plots to hand out."""
        if not self._opening.done():
            wait([self._opening], timeout=0.25)
        elif not self._queued:
            self._tracker.wait(0.25)

    def _say_once(self, text: str) -> None:
        if text and text not in self._said:
            self._said.add(text)
            self._notice(text, "warning")

    def _send(self, entry: CellEntry, files: dict[str, bytes]) -> None:
        self._begun.discard(entry.id)
        self._tracker.tell("finish", entry, files)

    def _entry(self, cell: str, result: CellResult) -> CellEntry:
        layers = {
            f"instance.{key}": getattr(result.instance, key) for key in ("phases", "contexts")
        }
        params = {
            **{key: count for key, count in layers.items() if count > 1},
            **result.params,
            "instance.shape": f"{result.instance.agents}x{result.instance.arms}",
            "instance.hash": result.instance.digest,
            "code.engine": self._origin.engine,
            "code.policy": result.recipe["policy"]["_target_"],
        }
        tags = {
            "protocol": protocol_of(result),
            "code.version": self._origin.version,
            "nodes": ",".join(result.nodes),
            "error": result.error,
            "fairbandit.key": result.key,
            entries.COLOUR_TAG: self._colours.get(result.policy, ""),
        }
        tags = {key: value for key, value in tags.items() if value}
        return CellEntry(cell, labelled(result.name, result.released), params, tags)
