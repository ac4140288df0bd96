"""The child runs of one sweep: a run for each cell, kept or replaced when it is logged again."""

from contextlib import suppress
from dataclasses import dataclass

from mlflow.entities import Run, RunInfo

from bandits.compat.stored import logged_seeds
from orchestrator.tracking.entries import (
    AFTER_PREFIX,
    ALL_POINTS,
    CELL_TAG,
    MISSING_TAG,
    PARENT_TAG,
    POINTS_TAG,
    SEEDS_TAG,
    CellEntry,
    Extent,
    texts,
)
from orchestrator.tracking.experiment import Experiment
from orchestrator.tracking.failures import Refused


@dataclass(slots=True)
class _Child:
    """The little that is remembered of a run, since there may be 100,000."""

    info: RunInfo
    name: str
    status: str
    params: int | None = None  # their hash
    extent: Extent | None = None  # of the points that it has, or may have
    lacks_files: bool = False

    def can_take(self, cell: CellEntry) -> bool:
        """Neither params nor points can be changed, and older MLflows refuse a repeated batch."""
        return self.extent is None and self.params in (None, _hash(texts(cell.params)))

    def lacks_only_files_of(self, cell: CellEntry) -> bool:
        serves = self.extent and cell.extent and self.extent.serves(cell.extent)
        return self.lacks_files and self.status == "FINISHED" and bool(serves)


class CellRuns:
    def __init__(self, experiment: Experiment, parent: str) -> None:
        self._experiment, self._client, self._parent = experiment, experiment.client, parent
        self._children: dict[str, _Child] = {}

    def adopt(self, cell: str, run: Run) -> None:
        """Takes up a run that an earlier command left."""
        data, extent = run.data, None
        if data.metrics:
            seeds = logged_seeds(data.tags.get(SEEDS_TAG), data.params)
            extent = Extent(seeds, int(data.tags.get(POINTS_TAG, ALL_POINTS)))
        params = _hash(data.params) if data.params else None
        info, lacks_files = run.info, MISSING_TAG in data.tags
        self._children[cell] = _Child(info, info.run_name, info.status, params, extent, lacks_files)

    def logged(self) -> dict[str, Extent]:
        finished = ((cell, c) for cell, c in self._children.items() if c.status == "FINISHED")
        return {
            cell: child.extent for cell, child in finished if child.extent and not child.lacks_files
        }

    def names(self) -> dict[str, str]:
        """Of the runs, by their ids."""
        return {child.info.run_id: child.name for child in self._children.values()}

    def rename(self, cell: str, name: str) -> None:
        child = self._children[cell]
        if child.name != name[:250] and not child.name.endswith(AFTER_PREFIX + name):
            child.name = name[:250]
            with suppress(Refused):
                self._client.update_run(child.info.run_id, name=child.name)

    def move_to(self, parent: str) -> None:
        self._parent = parent
        for cell, child in list(self._children.items()):
            try:
                self._experiment.log(child.info, tags={PARENT_TAG: parent})
            except Refused:  # deleted with the old one
                del self._children[cell]

    def begin(self, cell: CellEntry) -> None:
        if cell.id not in self._children or self._children[cell.id].status != "FINISHED":
            with suppress(Refused):  # `finish` tries again
                self._log(cell)

    def finish(self, cell: CellEntry, files: dict[str, bytes]) -> None:
        """Without an extent, as failed. If this is refused, the sweep's end marks it KILLED."""
        try:
            self._finish(cell, files)
        except Refused as refusal:
            # Someone has deleted the run, or an older MLflow got a batch twice.
            if refusal.status not in (400, 404) or cell.id not in self._children:
                raise
            self._discard(cell.id)
            self._finish(cell, files)

    def _finish(self, cell: CellEntry, files: dict[str, bytes]) -> None:
        """The status is set last, as the marker."""
        child = self._children.get(cell.id)
        if not (child and child.lacks_only_files_of(cell)):
            child = self._log(cell)
        if missing := self._experiment.files.upload(child.info, files):
            self._experiment.log(child.info, tags={MISSING_TAG: ", ".join(missing)})
        elif child.lacks_files:
            self._experiment.remove_tag(child.info, MISSING_TAG)
        status = "FINISHED" if cell.extent else "FAILED"
        self._client.set_terminated(child.info.run_id, status)
        child.status, child.lacks_files = status, bool(missing)

    def _discard(self, cell: str) -> None:
        child = self._children.pop(cell)
        self._experiment.discard(child.info, child.status, self._parent)

    def _log(self, cell: CellEntry) -> _Child:
        tags = dict(cell.tags)
        if cell.extent:
            tags |= {SEEDS_TAG: str(cell.extent.seeds), POINTS_TAG: str(cell.extent.points)}
        child = self._children.get(cell.id)
        if child is not None and not child.can_take(cell):
            self._discard(cell.id)
            child = None
        if child is None:
            tags |= {PARENT_TAG: self._parent, CELL_TAG: cell.id}
            info = self._experiment.new_run(cell.name, tags)
            child = self._children[cell.id] = _Child(info, cell.name[:250], "RUNNING")
            tags = {}
        elif child.status != "RUNNING":
            self._experiment.reopen(child.info, child.status)
            child.status = "RUNNING"
        params = cell.params if child.params is None else None
        child.extent = cell.extent
        self._experiment.log(child.info, points=cell.points, params=params, tags=tags)
        child.params = _hash(texts(cell.params))
        return child


def _hash(params: dict[str, str]) -> int:
    return hash(frozenset(params.items()))
