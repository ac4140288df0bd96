"""`fairbandit report [overrides]`: a sweep's tables and report again, from the store; or
`fairbandit report FOLDER ...`: those of several sweeps as one."""

import dataclasses

from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.cli import printing, terminal
from orchestrator.cli.commands import run
from orchestrator.config.app import App
from orchestrator.report.loading import open_sweeps
from orchestrator.snapshots.saved import read_code, write_code
from orchestrator.store import Store
from orchestrator.store.sweeps import IMPORT
from orchestrator.sweep import outputs
from orchestrator.sweep.log_file import logging_to
from orchestrator.sweep.progress import ConsoleProgress
from orchestrator.sweep.saved_log import log_saved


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

    record = max(records, key=lambda record: (record.request != IMPORT, record.finished))
    sweep = report.read_sweep(store.sweeps.folder(record.id))
    folder = outputs.open_folder(app, outputs.choose_folder(app))
    if code := read_code(store.sweeps.folder(record.id)):
        write_code(code, folder)
    terminal.say(f"Sweep: {sweep.command}")
    printing.show_results(sweep, folder, tuning=False)
    with logging_to(folder, run.take_over_logging()):
        tables, page = outputs.write_tables(sweep, folder), report.write_report(sweep, folder)
        printing.show_outputs(sweep, 0, folder)
        place = None
        if settings.tracked:
            files, observer = outputs.contents(tables) | page, ConsoleProgress(terminal.err)
            place = log_saved(settings, record, sweep, folder, files, observer)
    printing.show_way_to_mlflow(settings, place)
    return 0


def of_folders(app: App, places: list[str]) -> int:
    """One report of several output folders and studies. The store and MLflow are left alone."""
    if app.request:
        raise InputError(f"A report of folders takes no {app.request[0]}. Leave it out.")
    try:
        sweep = open_sweeps(places)
    except InputError as error:
        if not any(flag in str(error) for flag in ("--data", "--max-size")):
            raise
        mend = "That is an option of `fairbandit import`: give report the folder that it makes."
        raise InputError(f"{error} {mend}") from None
    folder = outputs.open_folder(app, outputs.choose_folder(app))
    printing.show_results(sweep, folder, tuning=False)
    with logging_to(folder, run.take_over_logging()):
        outputs.write_tables(sweep, folder)
        report.write_report(sweep, folder)
    terminal.say(f"Report: {folder / 'report.html'}")
    return 0
