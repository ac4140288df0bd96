"""MLflow's UI, served from this process on loopback."""

import logging
import os
import socket
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, request
from werkzeug.serving import make_server

from bandits.base.errors import InputError
from orchestrator.config.settings import Tracking
from orchestrator.tracking.entries import SWEEP_TAG, Opened
from orchestrator.tracking.environment import prepare_process
from orchestrator.tracking.failures import explain
from orchestrator.tracking.views import links

_USUAL_PORT = 5000
# The UI adds a view's search to the address, and ignores the view of an address that has a search.
# This takes the search out again on Back and on a reload.
_KEEP_VIEW = """<script>
function keepView() {
  const [path, query] = location.hash.split("?");
  const keys = ["viewStateShareKey", "workflowType", "compareRunsMode"];
  const given = [...new URLSearchParams(query)];
  const kept = new URLSearchParams(given.filter(([key]) => keys.includes(key)));
  if (kept.has(keys[0])) history.replaceState(history.state, "", `${path}?${kept}`);
}
addEventListener("popstate", keepView);
keepView();
</script>"""


def serve_ui(
    tracking: Tracking, store: Path, port: int | None, announce: Callable[[dict[str, str]], None]
) -> None:
    """Calls `announce` with links to the latest sweep, then serves until stopped."""
    prepare_process()
    from orchestrator.tracking.connection import connect
    from orchestrator.tracking.database import artifact_root
    from orchestrator.tracking.retries import PatientClient

    with _listener(port) as listener:
        try:
            client = connect(tracking, store)
            place, views = _latest_sweep(PatientClient(client), tracking, store)
        except Exception as error:
            cause, mend = explain(error, tracking.uri)
            raise InputError(f"Cannot open MLflow's database: {cause}. {mend}".strip()) from None

        # What `mlflow server` would set for its workers, less its job runner.
        os.environ.update(
            _MLFLOW_SERVER_FILE_STORE=client.tracking_uri,
            _MLFLOW_SERVER_REGISTRY_STORE=client.tracking_uri,
            _MLFLOW_SERVER_ARTIFACT_ROOT=artifact_root(store),
            MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",
        )
        # The Flask app alone. The FastAPI app around it adds an assistant that can run
        # commands, and that looks for other services on this machine.
        from mlflow.server import app

        _keep_views(app)
        warnings.simplefilter("ignore")
        for chatty in ("mlflow", "werkzeug"):
            logging.getLogger(chatty).setLevel(logging.CRITICAL)
        host, port = listener.getsockname()
        server = make_server(host, port, app, threaded=True, fd=listener.fileno())
        address = f"http://{host}:{port}"
        announce(links(address, place, views) if place else {"All sweeps": address})
        server.serve_forever()


def _keep_views(app: Flask) -> None:
    index = Path(app.static_folder or "", "index.html")
    if index.is_file():
        page = index.read_text(encoding="utf-8").replace("<head>", f"<head>{_KEEP_VIEW}", 1)
        app.before_request(lambda: page if request.path == "/" else None)


def _latest_sweep(client: Any, tracking: Tracking, store: Path) -> tuple[Opened | None, set[str]]:
    """In that experiment, or if there is none of the name, in any; and its experiment's tags."""
    from orchestrator.tracking.placement import find_experiment

    named = find_experiment(client, tracking, store)
    active = [named] if named and named.lifecycle_stage == "active" else client.search_experiments()
    tags = {found.experiment_id: set(found.tags) for found in active}
    runs = [run.info for run in client.search_runs(list(tags), f"tags.`{SWEEP_TAG}` != ''")]
    latest = max(runs, key=lambda run: run.end_time or run.start_time, default=None)
    if latest is None:
        return None, set()
    return Opened(latest.experiment_id, latest.run_id), tags[latest.experiment_id]


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Set another ui.port."
        ) from None
