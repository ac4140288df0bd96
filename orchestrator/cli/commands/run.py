"""`fairbandit [-m] [overrides]`: a sweep, shown on the terminal."""

import logging
import shlex

from orchestrator import credentials
from orchestrator.cli import printing, terminal
from orchestrator.config.app import App
from orchestrator.errors import CELLS_FAILED, TrackingError
from orchestrator.sweep.lifecycle import run_sweep
from orchestrator.sweep.progress import ConsoleProgress


class _Terminal(ConsoleProgress):
    planned = staticmethod(printing.show_plan)
    began = staticmethod(printing.show_folder)
    computed = staticmethod(printing.show_results)
    written = staticmethod(printing.show_outputs)


def main(app: App, arguments: list[str], *, stored_only: bool = False) -> int:
    command = credentials.scrub(shlex.join(["fairbandit", *arguments]))
    observer, logger = _Terminal(terminal.err), take_over_logging()
    ended = run_sweep(app, command, observer, logger=logger, stored_only=stored_only)
    if isinstance(ended.logged, TrackingError):
        raise ended.logged
    printing.show_way_to_mlflow(app.settings, ended.logged)
    return CELLS_FAILED if any(cell.status == "failed" for cell in ended.sweep.cells) else 0


def take_over_logging() -> str:
    """Returns the name of the logger that gets every library's records and warnings."""
    logging.captureWarnings(True)
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    return ""
