"""MLflow's UI, served from this process on loopback."""

import os
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn

from bandits.errors import InputError
from orchestrator import credentials
from orchestrator.settings import Tracking
from orchestrator.tracking.database import artifact_root
from orchestrator.tracking.entries import SWEEP_TAG, page_of
from orchestrator.tracking.experiment import Experiment

_USUAL_PORT = 5000


def serve_ui(
    tracking: Tracking, store: Path, port: int | None, announce: Callable[[str], None]
) -> None:
    """Calls `announce` with the link to the latest sweep, then serves until stopped."""
    with _listener(port) as listener:
        try:
            experiment = Experiment(tracking, store, create=False)
            sweeps = list(experiment.search(f"tags.`{SWEEP_TAG}` != ''"))
        except Exception as error:
            cause = credentials.scrub(str(error).partition("\n")[0], tracking.uri or "\0")
            raise InputError(f"Cannot open MLflow's database: {cause}.") from None
        latest = max(sweeps, key=lambda run: run.info.end_time or run.info.start_time, default=None)
        page = page_of(experiment.id, latest and latest.info.run_id)

        # What `mlflow server` would set for its workers, less its job runner.
        os.environ.update(
            _MLFLOW_SERVER_FILE_STORE=experiment.uri,
            _MLFLOW_SERVER_REGISTRY_STORE=experiment.uri,
            _MLFLOW_SERVER_ARTIFACT_ROOT=artifact_root(store),
            MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",
        )
        from mlflow.server.fastapi_app import app

        config = uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=1)
        announce(f"http://127.0.0.1:{listener.getsockname()[1]}{page}")
        uvicorn.Server(config).run([listener])


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Set another ui.port."
        ) from None
