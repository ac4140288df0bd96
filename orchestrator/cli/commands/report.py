"""`fairbandit report [overrides]`: a sweep's tables and report again, from the store."""

import dataclasses
import hashlib
from contextlib import ExitStack
from pathlib import Path

from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.cli import printing, terminal
from orchestrator.cli.commands import run
from orchestrator.config.app import App
from orchestrator.config.settings import Settings
from orchestrator.errors import TrackingError
from orchestrator.report.saved import FILE as SAVED
from orchestrator.results.summaries import SweepResult
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.sweep import outputs
from orchestrator.sweep.log_file import LOG, logging_to
from orchestrator.sweep.overview import overview_of
from orchestrator.sweep.progress import ConsoleProgress
from orchestrator.sweep.receipts import Receipts
from orchestrator.sweep.sweep_log import Heading, SweepLog
from orchestrator.tracking import Opened, Tracker


def main(app: App, arguments: list[str]) -> int:
    settings = app.settings = dataclasses.replace(app.settings, fresh=False)
    store = Store(settings.store)
    store.require()
    title = settings.tracking.name
    records = [
        record
        for record in store.sweeps.records()
        if record.finished and app.request in ([], record.request) and title in (None, record.title)
    ]
    if not records and not app.request:
        raise InputError(f"No sweep in {store.folder} has run to its end. Run one first.")
    if not records:  # other words may yet mean cells that are stored
        return run.main(app, arguments, stored_only=True)

    record = max(records, key=lambda record: record.finished)
    sweep = report.read_sweep(store.sweeps.folder(record.id))
    folder = outputs.open_folder(app, outputs.choose_folder(app))
    terminal.say(f"Sweep: {sweep.command}")
    printing.show_results(sweep, folder, tuning=False)
    with logging_to(folder, run.take_over_logging()):
        tables, page = outputs.write_tables(sweep, folder), report.write_report(sweep, folder)
        printing.show_outputs(sweep, 0, folder)
        place = None
        if settings.tracked:
            place = _log(settings, record, sweep, folder, outputs.contents(tables) | page)
    printing.show_way_to_mlflow(settings, place)
    return 0


def _log(
    settings: Settings,
    record: SweepRecord,
    sweep: SweepResult,
    folder: Path,
    files: dict[str, bytes],
) -> Opened | None:
    """Logs the whole of a sweep that ran under `tracking=none`, and of any other its report."""
    receipts = Receipts(settings, Store(settings.store).sweeps.folder(record.id))
    if not (unlogged := receipts.unlogged(sweep)):
        tracker = Tracker(settings.tracking, settings.store, record.id, folder / LOG, terminal.note)
        try:
            return tracker.ask("publish", files, overview_of(sweep)).result()
        finally:
            tracker.close(patience=2)
    cells, origin = unlogged
    heading = Heading(record, sweep.name, sweep.command, {c.id: c.result for c in cells}, origin)
    log = SweepLog(settings, heading, folder, ConsoleProgress(terminal.err))
    with ExitStack() as stack:
        stack.push(lambda kind, error, traceback: log.close(error))
        for cell in cells:
            log.add(cell)
        if isinstance(place := log.complete(sweep, files), TrackingError):
            raise place
    if place:
        receipts.note_log(hashlib.sha256(files[SAVED]).hexdigest(), place)
    return place
