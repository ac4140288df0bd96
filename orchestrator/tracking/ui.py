"""MLflow's UI, served from this process on loopback."""

import logging
import os
import socket
import warnings
from collections.abc import Callable
from pathlib import Path

from werkzeug.serving import make_server

from bandits.errors import InputError
from orchestrator import credentials
from orchestrator.settings import Tracking
from orchestrator.tracking.database import artifact_root
from orchestrator.tracking.entries import SWEEP_TAG, Opened
from orchestrator.tracking.experiment import Experiment
from orchestrator.tracking.views import links

_USUAL_PORT = 5000


def serve_ui(
    tracking: Tracking, store: Path, port: int | None, announce: Callable[[dict[str, str]], None]
) -> None:
    """Calls `announce` with links to the latest sweep, then serves until stopped."""
    with _listener(port) as listener:
        try:
            experiment = Experiment(tracking, store, create=False)
            sweeps = list(experiment.search(f"tags.`{SWEEP_TAG}` != ''"))
        except Exception as error:
            cause = credentials.scrub(str(error).partition("\n")[0], tracking.uri)
            raise InputError(f"Cannot open MLflow's database: {cause}.") from None
        latest = max(sweeps, key=lambda run: run.info.end_time or run.info.start_time, default=None)

        # What `mlflow server` would set for its workers, less its job runner.
        os.environ.update(
            _MLFLOW_SERVER_FILE_STORE=experiment.uri,
            _MLFLOW_SERVER_REGISTRY_STORE=experiment.uri,
            _MLFLOW_SERVER_ARTIFACT_ROOT=artifact_root(store),
            MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",
        )
        # The Flask app alone. The FastAPI app around it adds an assistant that can run
        # commands, and that looks for other services on this machine.
        from mlflow.server import app

        warnings.simplefilter("ignore")
        for chatty in ("mlflow", "werkzeug"):
            logging.getLogger(chatty).setLevel(logging.CRITICAL)
        host, port = listener.getsockname()
        server = make_server(host, port, app, threaded=True, fd=listener.fileno())
        address = f"http://{host}:{port}"
        place = latest and Opened(experiment.id, latest.info.run_id)
        announce(links(address, place) if place else {"All sweeps": address})
        server.serve_forever()


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Set another ui.port."
        ) from None
