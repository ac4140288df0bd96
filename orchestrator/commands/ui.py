"""`fairbandit ui [overrides]`: MLflow's UI on the store, on loopback."""

import logging

from orchestrator import credentials, terminal
from orchestrator.config import App
from orchestrator.signals import Stopped
from orchestrator.store import Store


def main(app: App, arguments: list[str]) -> int:
    settings = app.settings
    if (uri := settings.tracking.uri or "").startswith("http"):
        terminal.say(f"The runs are on a server with its own UI. Open {credentials.public(uri)}")
        return 0
    Store(settings.store).require()
    from orchestrator.tracking.ui import serve_ui

    logging.getLogger("mlflow").setLevel(logging.ERROR)
    try:
        serve_ui(settings.tracking, settings.store, settings.port, _announce)
    except Stopped:
        terminal.note("The UI has stopped.")
    return 0


def _announce(link: str) -> None:
    terminal.say(f"Open {link}")
    terminal.note("Ctrl-C stops the UI.")
