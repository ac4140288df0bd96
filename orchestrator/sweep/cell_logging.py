"""Takes cells to MLflow: has their plots drawn on the pool, then queues them for the tracker."""

from collections import deque
from collections.abc import Collection
from concurrent.futures import Future, wait
from dataclasses import replace

from bandits import __version__
from bandits.base.packages import core_digest
from orchestrator import report
from orchestrator.executors.base import Executor
from orchestrator.plan.cells import Cell
from orchestrator.plan.names import labelled
from orchestrator.results.colours import policy_colours
from orchestrator.results.summaries import CellResult
from orchestrator.sweep.conversions import result_of
from orchestrator.sweep.observer import Observer
from orchestrator.tracking import CellEntry, Opened, Tracker, entries

_DRAWING = 32  # cells whose plots are on the pool at once
_RUNNING = 16  # runs shown as running: a stop has three seconds to mark them all


class CellLogging:
    """Nothing here waits for MLflow but `pause`: its backlog is in a file.

    If MLflow goes away it says so once and drops its work, and the seeds still finish.
    `cells` are those planned so far, and `points` is `tracking.points`.
    """

    def __init__(
        self,
        tracker: Tracker,
        opening: Future,
        tuning: bool,
        observer: Observer,
        cells: Collection[Cell],
        points: int | None,
    ) -> None:
        self._tracker, self._opening, self._tuning = tracker, opening, tuning
        self._notice = observer.notice
        self._planned, self._added, self._points = len(set(cells)), 0, points
        self._colours = policy_colours(cell.params["policy"] for cell in cells)
        self._begun: set[str] = set()
        self._queued: deque[tuple[Cell, CellResult, entries.Extent]] = deque()
        self._drawing: dict[str, tuple[Cell, CellResult, entries.Extent]] = {}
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
            self._tracker.ask("begin", self._entry(cell, result_of(cell, None)))

    def add(self, cell: Cell, result: CellResult, details: str = "") -> None:
        self._added += 1
        if result.summary is None:
            error = (details or result.error).encode(errors="replace")
            self._send(self._entry(cell, result), {"error.txt": error})
        else:
            most = self._points or entries.points_a_curve(max(self._planned, self._added))
            extent = entries.Extent(
                len(result.summary.seeds), min(most, len(result.summary.rounds))
            )
            self._queued.append((cell, result, extent))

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
            cell, result, extent = self._queued.popleft()
            if cell.id in opened.logged and opened.logged[cell.id].serves(extent):
                self._begun.discard(cell.id)
            else:
                self._drawing[cell.id] = cell, result, extent
                executor.call(cell.id, report.cell_figures, result)

    def is_drawing(self, key: str) -> bool:
        return key in self._drawing

    def drawn(self, key: str, figures: dict[str, bytes], error: str = "") -> None:
        cell, result, extent = self._drawing.pop(key)
        if error:
            self._notice(f"The plots of {result.name} could not be drawn: {error}", "warning")
        summary = result.summary
        assert summary is not None
        objectives = cell.config.objective.of(summary.finals) if self._tuning else ()
        points = list(entries.points(summary, objectives, extent.points))
        entry = replace(self._entry(cell, result), extent=extent, points=points)
        self._send(entry, {**figures, "seeds.csv": entries.seeds_csv(summary)})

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

    def _entry(self, cell: Cell, result: CellResult) -> CellEntry:
        params = {
            **cell.params,
            "instance.shape": f"{result.instance.agents}x{result.instance.arms}",
            "instance.hash": result.instance.digest,
            "code.engine": core_digest(),
            "code.policy": cell.policy.target,
        }
        tags = {
            "protocol": cell.protocol,
            "code.version": __version__,
            "nodes": ",".join(result.nodes),
            "error": result.error,
            "fairbandit.key": cell.key,
            entries.COLOUR_TAG: self._colours.get(result.policy, ""),
        }
        tags = {key: value for key, value in tags.items() if value}
        return CellEntry(cell.id, labelled(cell.name, cell.released), params, tags)
