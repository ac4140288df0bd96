"""One MLflow experiment, and the few things that are done to its runs."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mlflow.entities import Metric, Param, Run, RunInfo, RunTag

from orchestrator.config.settings import Tracking
from orchestrator.store import Store
from orchestrator.tracking.connection import connect, is_stores_own
from orchestrator.tracking.entries import CELL_TAG, PARENT_TAG, SWEEP_TAG, texts
from orchestrator.tracking.failures import Notify, Refused
from orchestrator.tracking.ownership import Owner
from orchestrator.tracking.placement import open_experiment
from orchestrator.tracking.retries import PatientClient
from orchestrator.tracking.run_files import RunFiles

_BATCH = 800  # points; with 100 params and 100 tags, that fills MLflow's batch of 1,000
_REQUEST_TAG = "fairbandit.request"
_REPLACED_TAG = "fairbandit.replaced_in"


class Experiment:
    """It finds only the runs that this store made, so no others are ever changed."""

    def __init__(self, tracking: Tracking, store: Path, notify: Notify) -> None:
        self.client = PatientClient(connect(tracking, store), notify)
        found, self.note = open_experiment(self.client, tracking, store)
        self.id: str = found.experiment_id
        self.name: str = found.name
        self.owner = Owner(Store(store), alone=is_stores_own(tracking, store))
        self.files = RunFiles(self.client, found.artifact_location, notify)
        self._notify = notify

    def search(self, condition: str) -> Iterator[Run]:
        token = None
        while True:
            page = self.client.search_runs([self.id], condition, page_token=token)
            yield from filter(self.owner.made, page)
            if not (token := page.token):
                return

    def sweep(self, sweep: str) -> Run | None:
        return next(self.search(f"tags.`{SWEEP_TAG}` = '{sweep}'"), None)

    def children(self, parent: str, *, running: bool = False) -> Iterator[Run]:
        status = " and attributes.status = 'RUNNING'" if running else ""
        return self.search(f"tags.`{PARENT_TAG}` = '{parent}'{status}")

    def new_run(self, name: str, tags: dict[str, str]) -> RunInfo:
        origin = {"mlflow.source.name": "fairbandit", _REQUEST_TAG: secrets.token_hex(8)}
        named = texts({"mlflow.runName": name[:250], **origin, **self.owner.tags, **tags})
        return self.client.create_run_once(self.id, named, _REQUEST_TAG).info

    def log(
        self,
        run: RunInfo,
        *,
        points: Iterable[tuple[str, float, int]] = (),
        params: dict[str, Any] | None = None,
        tags: dict[str, Any] | None = None,
    ) -> None:
        metrics = [Metric(key, value, run.start_time, step) for key, value, step in points]
        named = [Param(*item) for item in texts(params or {}).items()]
        marks = [RunTag(*item) for item in texts(tags or {}).items()]
        while metrics or named or marks:
            batch = metrics[:_BATCH], named[:100], marks[:100]
            self.client.log_batch(run.run_id, *batch, synchronous=True)
            del metrics[:_BATCH], named[:100], marks[:100]

    def reopen(self, run: RunInfo, status: str, name: str | None = None) -> None:
        """Marks as running a run that had that status, and clears away its error."""
        self.client.update_run(run.run_id, "RUNNING", name)
        if status == "FAILED":
            self.remove_tag(run, "error")
            self.files.remove(run, ["error.txt"])

    def remove_tag(self, run: RunInfo, tag: str) -> None:
        with suppress(Refused):  # it had none
            self.client.delete_tag(run.run_id, tag)

    def discard(self, run: RunInfo, status: str, parent: str) -> None:
        """Deletes a cell's run. For a user who may not delete, takes it out of its sweep."""
        if status == "RUNNING":
            with suppress(Refused):
                self.client.set_terminated(run.run_id, "KILLED")
        try:
            self.client.delete_run(run.run_id)
        except Refused:
            with suppress(Refused):  # it is gone already
                name = f"(replaced) {run.run_name}"[:250]
                self.log(run, tags={_REPLACED_TAG: parent, "mlflow.runName": name})
                for tag in (PARENT_TAG, CELL_TAG):
                    self.remove_tag(run, tag)
                self._notify(
                    f"You may not delete runs of the experiment {self.name!r}, so replaced runs "
                    "stay in it, outside their sweep, with (replaced) before their names."
                )

    def end_cells(self, parent: str, status: str, error: str = "") -> None:
        """Ends the cells of a sweep that are still running."""
        for run in list(self.children(parent, running=True)):
            self._end(run.info, status if error else "KILLED", error)  # as by another's failure

    def end_unfinished(self, parent: Run, status: str, error: str = "") -> None:
        """Ends whatever is still running of a sweep. The parent goes last, as the marker."""
        if parent.info.status == "RUNNING":
            self.end_cells(parent.info.run_id, status, error)
            self._end(parent.info, status, error)

    def _end(self, run: RunInfo, status: str, error: str) -> None:
        with suppress(Refused):
            self.log(run, tags={"error": error} if error else None)
        try:
            self.client.set_terminated(run.run_id, status)
        except Refused:
            if not self.is_deleted(run):
                raise

    def is_deleted(self, run: RunInfo) -> bool:
        try:
            return bool(self.client.get_run(run.run_id).info.lifecycle_stage == "deleted")
        except Refused as refusal:
            return refusal.status == 404
