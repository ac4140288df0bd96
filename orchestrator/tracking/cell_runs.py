"""The child runs of one sweep: a run for each cell, kept or replaced when it is logged again."""

from contextlib import suppress
from dataclasses import dataclass

from mlflow.entities import Run, RunInfo
from mlflow.exceptions import MlflowException

from bandits.compat.stored import logged_seeds
from orchestrator.tracking.entries import (
    AFTER_PREFIX,
    ALL_POINTS,
    CELL_TAG,
    PARENT_TAG,
    POINTS_TAG,
    SEEDS_TAG,
    CellEntry,
    Extent,
    texts,
)
from orchestrator.tracking.experiment import Experiment


@dataclass(slots=True)
class _Child:
    """The little that is remembered of a run, since there may be 100,000."""

    info: RunInfo
    name: str
    status: str
    params: int | None = None  # their hash
    extent: Extent | None = None  # of the points that it has, or may have

    def can_take(self, cell: CellEntry) -> bool:
        """Neither params nor points can be changed, and older MLflows refuse a repeated batch."""
        return self.extent is None and self.params in (None, _hash(texts(cell.params)))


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
        self._children[cell] = _Child(run.info, run.info.run_name, run.info.status, params, extent)

    def logged(self) -> dict[str, Extent]:
        finished = ((cell, c) for cell, c in self._children.items() if c.status == "FINISHED")
        return {cell: child.extent for cell, child in finished if child.extent}

    def names(self) -> dict[str, str]:
        """Of the runs, by their ids."""
        return {child.info.run_id: child.name for child in self._children.values()}

    def rename(self, cell: str, name: str) -> None:
        child = self._children[cell]
        if child.name != name[:250] and not child.name.endswith(AFTER_PREFIX + name):
            child.name = name[:250]
            self._client.update_run(child.info.run_id, name=child.name)

    def begin(self, cell: CellEntry) -> None:
        if cell.id not in self._children or self._children[cell.id].status != "FINISHED":
            self._log(cell)

    def finish(self, cell: CellEntry, files: dict[str, bytes]) -> None:
        """Without an extent, as failed. The status is set last, as the marker."""
        child = self._log(cell)
        self._experiment.upload(child.info, files)
        status = "FINISHED" if cell.extent else "FAILED"
        self._client.set_terminated(child.info.run_id, status)
        child.status = status

    def _log(self, cell: CellEntry) -> _Child:
        tags = dict(cell.tags)
        if cell.extent:
            tags |= {SEEDS_TAG: str(cell.extent.seeds), POINTS_TAG: str(cell.extent.points)}
        child = self._children.get(cell.id)
        if child is not None and not child.can_take(cell):
            self._client.delete_run(child.info.run_id)
            child = None
        if child is None:
            tags |= {PARENT_TAG: self._parent, CELL_TAG: cell.id}
            info = self._experiment.new_run(cell.name, tags)
            child = self._children[cell.id] = _Child(info, cell.name[:250], "RUNNING")
            tags = {}
        elif child.status != "RUNNING":
            reopen(self._experiment, child.info, child.status)
            child.status = "RUNNING"
        params = cell.params if child.params is None else None
        self._experiment.log(child.info, points=cell.points, params=params, tags=tags)
        child.params, child.extent = _hash(texts(cell.params)), cell.extent
        return child


def reopen(experiment: Experiment, run: RunInfo, status: str, name: str | None = None) -> None:
    """Marks as running a run that had that status, and clears away its error."""
    experiment.client.update_run(run.run_id, "RUNNING", name)
    if status == "FAILED":
        with suppress(MlflowException):  # it had none
            experiment.client.delete_tag(run.run_id, "error")
        experiment.remove_files(run, ["error.txt"])


def _hash(params: dict[str, str]) -> int:
    return hash(frozenset(params.items()))
