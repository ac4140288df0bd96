"""Takes a sweep that is in the store to MLflow."""

import hashlib
from contextlib import ExitStack
from pathlib import Path

from orchestrator.config.settings import Settings
from orchestrator.errors import TrackingError
from orchestrator.report.saved import FILE as SAVED
from orchestrator.results.summaries import SweepResult
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.sweep.log_file import LOG
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.overview import overview_of
from orchestrator.sweep.receipts import Receipts
from orchestrator.sweep.sweep_log import Heading, SweepLog
from orchestrator.tracking import Opened, Tracker


def log_saved(
    settings: Settings,
    record: SweepRecord,
    sweep: SweepResult,
    folder: Path,
    files: dict[str, bytes],
    observer: Observer,
) -> Opened | None:
    """Logs the whole of a sweep that ran under `tracking=none`, and of any other its report."""
    receipts = Receipts(settings, Store(settings.store).sweeps.folder(record.id))
    if not (unlogged := receipts.unlogged(sweep)):
        tracker = Tracker(
            settings.tracking, settings.store, record.id, folder / LOG, observer.notice
        )
        try:
            return tracker.ask("publish", files, overview_of(sweep)).result()
        finally:
            tracker.close(patience=2)
    cells, origin = unlogged
    heading = Heading(record, sweep.name, sweep.command, {c.id: c.result for c in cells}, origin)
    log = SweepLog(settings, heading, folder, observer)
    with ExitStack() as stack:
        stack.push(lambda kind, error, traceback: log.close(error))
        for cell in cells:
            log.add(cell)
        if isinstance(place := log.complete(sweep, files), TrackingError):
            raise place
    if place:
        receipts.note_log(hashlib.sha256(files[SAVED]).hexdigest(), place)
    return place
