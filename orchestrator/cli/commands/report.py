"""`fairbandit report [overrides]`: a sweep's tables and report again, from the store."""

import dataclasses

from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.cli import printing, terminal
from orchestrator.cli.commands import run
from orchestrator.config.app import App
from orchestrator.store import Store
from orchestrator.sweep import outputs
from orchestrator.sweep.log_file import LOG, logging_to
from orchestrator.sweep.overview import overview_of
from orchestrator.tracking import Tracker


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
    tracker = Tracker(settings.tracking, store.folder, record.id, folder / LOG, terminal.note)
    try:
        with logging_to(folder, run.take_over_logging()):
            files = outputs.write_tables(sweep, folder) | report.write_report(sweep, folder)
        published = tracker.ask("publish", files, overview_of(sweep))
        terminal.say(f"Sweep: {sweep.command}")
        printing.show_results(sweep, 0, folder, tuning=False)
        printing.show_way_to_mlflow(settings, published.result())
    finally:
        tracker.close(patience=2)
    return 0
