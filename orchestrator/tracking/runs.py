"""A sweep in MLflow: a parent run, and a child for each cell. Every step can be repeated."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from mlflow.entities import Run, RunInfo, RunTag

from orchestrator.config.settings import Tracking
from orchestrator.errors import raise_if_stopped
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.tracking import views
from orchestrator.tracking.cell_runs import CellRuns
from orchestrator.tracking.entries import (
    AFTER_PREFIX,
    CELL_TAG,
    COLOUR_TAG,
    MISSING_TAG,
    PLACE_TAG,
    SWEEP_TAG,
    CellEntry,
    Opened,
    Overview,
    Shown,
)
from orchestrator.tracking.experiment import Experiment
from orchestrator.tracking.failures import Notify, Refused, Unusable, unheard
from orchestrator.tracking.placement import lack_of_rights

_DESCRIPTION = "mlflow.note.content"
_DESCRIBED = "fairbandit.description"  # the hash of ours, to tell it from one that a user wrote


class SweepRuns:
    """Once it is open, what MLflow refuses is left out, the rest goes on, and `end` raises."""

    def __init__(
        self, tracking: Tracking, store: Path, sweep: str, notify: Notify = unheard
    ) -> None:
        self._sweeps, self._sweep = Store(store).sweeps, sweep
        self._lock = self._sweeps.claim(sweep, "log", wait=-1)  # a killed run may be tidying up
        self._experiment = Experiment(tracking, store, notify)
        self._client = self._experiment.client
        self._cells: CellRuns | None = None
        self._outdated: list[RunInfo] = []
        self._tags: dict[str, str] = {}
        self._refused: dict[str, Refused] = {}  # by what was lost
        self._renamed: dict[str, str] = {}

    def open(self, record: SweepRecord, name: str, names: dict[str, str], fresh: bool) -> Opened:
        """Finds the sweep's runs, or begins them. `names` has each cell's name by its id.

        The driver waits for this reply, so what takes a request for each run is left to `_tidy`.
        """
        try:
            self._end_abandoned()
            found = self._experiment.sweep(self._sweep) or self._outgrown(record)
            if found is None:
                self._parent = self._experiment.new_run(name, {SWEEP_TAG: self._sweep})
            else:
                self._parent = found.info
                self._experiment.reopen(found.info, found.info.status, name)
        except Refused as refusal:
            if refusal.for_lack_of_rights:
                raise lack_of_rights(self._experiment.name) from None
            raise
        self._name = name
        self._cells = CellRuns(self._experiment, self._parent.run_id)
        for run in self._experiment.children(self._parent.run_id) if found else ():
            raise_if_stopped()
            if (cell := run.data.tags.get(CELL_TAG)) is None:
                continue
            # Logged points cannot be changed, so a cell with more seeds replaces its run.
            if fresh or (record.cells and cell not in names):
                self._outdated.append(run.info)
            else:
                self._cells.adopt(cell, run)
                if cell in names:
                    self._renamed[cell] = names[cell]
        logged = self._cells.logged()
        return Opened(self._experiment.id, self._parent.run_id, logged, self._experiment.note)

    def describe(self, tags: dict[str, str]) -> None:
        self._tags = tags | self._experiment.owner.tags
        with self._unless_refused("the sweep's tags"):
            self._experiment.log(self._parent, tags=self._tags)
        self._save_views(views.while_running(self._parent))
        self._experiment.files.can_be_shown(self._parent)  # so that the user hears of it early
        self._tidy()

    def begin(self, cell: CellEntry) -> None:
        self._tidy().begin(cell)

    def finish(self, cell: CellEntry, files: dict[str, bytes]) -> None:
        with self._unless_refused(cell.name):
            self._tidy().finish(cell, files)

    def publish(self, files: dict[str, bytes], overview: Overview | None = None) -> Opened | None:
        """Puts the report on the parent run, in place of any earlier one. None if there is none."""
        parent = self._experiment.sweep(self._sweep) or self._begin_again()
        if parent is None:
            return None
        held = self._experiment.files
        missing = held.upload(parent.info, files)
        stale = set(missing)
        for folder in {name.partition("/")[0] for name in files if "/" in name}:
            stale |= held.held(parent.info, folder) - files.keys()
        held.remove(parent.info, stale if held.can_be_shown(parent.info) else ())
        place = Opened(self._experiment.id, parent.info.run_id)
        with self._unless_refused("the sweep's summary"):
            if missing:
                self._experiment.log(parent.info, tags={MISSING_TAG: ", ".join(missing)})
            elif MISSING_TAG in parent.data.tags:
                self._experiment.remove_tag(parent.info, MISSING_TAG)
            if overview is not None:
                self._summarise(parent, overview, place, "report.html" not in missing)
        if self._cells is None:
            self._raise_if_incomplete()
        return place

    def end(self, status: str, error: str = "") -> None:
        self._end(status, error)
        self._raise_if_incomplete()

    def stop(self) -> None:
        self._client.stopping = True
        self._end("KILLED")

    def _end(self, status: str, error: str = "") -> None:
        # Asked of MLflow, since a signal may have come between making a run and noting it.
        if parent := self._experiment.sweep(self._sweep):
            self._experiment.end_unfinished(parent, status, error)
        elif self._cells is not None:
            self._experiment.end_cells(self._parent.run_id, status, error)

    @contextmanager
    def _unless_refused(self, what: str) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            self._refused[what] = refusal.with_traceback(None)
            refusal.__cause__ = refusal.__context__ = None  # their frames hold the cell's points

    def _raise_if_incomplete(self) -> None:
        if failure := self._experiment.files.failure:
            self._refused["some files"] = failure
        for what, refusal in self._refused.items():
            if refusal.for_lack_of_rights:
                raise lack_of_rights(self._experiment.name)
            more = f" and {len(self._refused) - 1:,} more" if len(self._refused) > 1 else ""
            raise Unusable(
                f"it refused {what}{more} ({refusal})",
                "All else is logged. If it is refused again, tell the server's owner.",
            )

    def _begin_again(self) -> Run | None:
        """For a sweep whose own run someone has deleted since it was opened."""
        if self._cells is None:
            return None
        self._parent = self._experiment.new_run(self._name, {SWEEP_TAG: self._sweep, **self._tags})
        self._refused.pop("the sweep's tags", None)
        self._cells.move_to(self._parent.run_id)
        return self._client.get_run(self._parent.run_id)

    def _tidy(self) -> CellRuns:
        assert self._cells is not None
        while self._outdated:
            raise_if_stopped()
            run = self._outdated.pop()
            self._experiment.discard(run, run.status, self._parent.run_id)
        while self._renamed:
            raise_if_stopped()
            self._cells.rename(*self._renamed.popitem())
        return self._cells

    def _summarise(self, parent: Run, overview: Overview, place: Opened, report: bool) -> None:
        runs = self._mark(place.run, overview.shown)
        charted = list(filter(None, runs[: overview.charted]))
        self._save_views(views.when_finished(parent.info, overview, charted))

        tags, held = dict(overview.tags), parent.data.tags
        if _DESCRIPTION not in held or _hash(held[_DESCRIPTION]) == held.get(_DESCRIBED):
            # MLflow hides all but the first lines behind "Show more".
            links = views.markdown_links(place, report)
            text = f"{overview.answer}  \n{links}\n\n{overview.description}"
            tags |= {_DESCRIPTION: text, _DESCRIBED: _hash(text)}
        points, before = [], parent.data.metrics
        for key, value in overview.numbers.items():
            if before.get(key) != value:  # a new value takes the next step, and MLflow shows that
                step = len(self._client.get_metric_history(place.run, key)) if key in before else 0
                points.append((key, value, step))
        self._experiment.log(parent.info, points=points, tags=tags)

    def _mark(self, parent: str, cells: Sequence[Shown]) -> list[str | None]:
        """Orders, colours and names these cells' runs, and returns their ids."""
        if self._cells is None:  # only the report is being written again
            names = {r.info.run_id: r.info.run_name for r in self._experiment.children(parent)}
        else:
            names = self._tidy().names()
        runs = {name.split(AFTER_PREFIX, 1)[-1]: run for run, name in names.items()}
        runs |= {name: run for run, name in names.items()}
        found = [runs.get(cell.name[:250]) for cell in cells]
        for place, (cell, run) in enumerate(zip(cells, found, strict=True)):
            raise_if_stopped()
            if run:
                tags = {PLACE_TAG: f"{place:03}", COLOUR_TAG: cell.colour}
                name = cell.prefix + AFTER_PREFIX + cell.name if cell.prefix else cell.name
                if name != names[run] and len(name) <= 250:
                    tags["mlflow.runName"] = name
                marks = [RunTag(*tag) for tag in tags.items()]
                with suppress(Refused):  # someone has deleted it
                    self._client.log_batch(run, tags=marks, synchronous=True)
        return found

    def _save_views(self, saved: dict[str, str]) -> None:
        with suppress(Refused):  # a server may let users log, but not edit experiments
            for key, view in saved.items():
                self._client.set_experiment_tag(self._experiment.id, key, view)

    def _outgrown(self, record: SweepRecord) -> Run | None:
        """Takes over the largest earlier sweep that this one extends, unless that is running."""
        covered = [other for other in self._sweeps.records() if record.covers(other)]
        for other in sorted(covered, key=lambda r: (len(r.cells), r.finished), reverse=True):
            if lock := self._sweeps.claim(other.id, "log"):
                try:
                    if parent := self._experiment.sweep(other.id):
                        tags = {SWEEP_TAG: self._sweep, **self._experiment.owner.tags}
                        self._experiment.log(parent.info, tags=tags)
                        return parent
                finally:
                    lock.release()
        return None

    def _end_abandoned(self) -> None:
        """Marks as killed the sweeps of this store whose process died without a word."""
        running = f"attributes.status = 'RUNNING' and tags.`{SWEEP_TAG}` != '{self._sweep}'"
        for parent in list(self._experiment.search(running)):
            sweep = parent.data.tags[SWEEP_TAG]
            known = any(record.id == sweep for record in self._sweeps.records())
            if known and (lock := self._sweeps.claim(sweep, "log")):
                current = self._client.get_run(parent.info.run_id)  # it may just have ended
                self._experiment.end_unfinished(current, "KILLED")
                lock.release()


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
