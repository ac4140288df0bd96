"""Logging to a real `mlflow server` with proxied artifacts, behind a login."""

import base64
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import urlopen

from tests.commands import finish, wait_until
from tests.orchestrator.logged import Logged

SECRET = "hunter2-s3cr3t"
GRID = ("policy.tilt=0,1", "seeds=3")


@contextmanager
def mlflow_server(folder, port):
    def answers():
        with suppress(OSError):
            return urlopen(f"http://127.0.0.1:{port}/health", timeout=5).status == 200

    # Under gunicorn it serves only its Flask app, which looks for no other local service.
    options = f"--backend-store-uri sqlite:///server.db --artifacts-destination files --port {port}"
    server = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "mlflow",
            "server",
            *options.split(),
            "--workers=1",
            "--gunicorn-opts=--threads 2",
        ],
        cwd=folder,
        env={**os.environ, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"},
        start_new_session=True,
    )
    try:
        wait_until(answers, server)
        yield
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def assert_no_secret(folder, *outcomes):
    assert not any(SECRET in outcome.text for outcome in outcomes)
    for path in folder.rglob("*"):
        assert SECRET not in str(path)
        assert not path.is_file() or SECRET.encode() not in path.read_bytes(), path


def test_the_server_goes_away_and_the_rerun_completes_the_log(lab):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    uri, logged = f"http://ada:{SECRET}@127.0.0.1:{port}", Logged(lab.folder / "server.db")
    lab.allow(2)
    with mlflow_server(lab.folder, port):
        folder = "hydra.sweep.dir=out/${hydra.job.override_dirname}"
        process = lab.start(
            *GRID, f"tracking.uri={uri}", folder, env={"MLFLOW_HTTP_REQUEST_MAX_RETRIES": 0}
        )
        wait_until(lambda: lab.begun > 2 and logged.cells(), process)
        assert not any(SECRET in " ".join(p.info["cmdline"]) for p in lab.processes())
    lab.allow(10**9)
    cut_off = finish(process, status=3)
    assert f"Cannot log to MLflow at http://127.0.0.1:{port}" in cut_off.stderr
    assert "Traceback" not in cut_off.text
    assert [row["status"] for row in cut_off.summary()] == ["finished"] * 2

    with mlflow_server(lab.folder, port):
        again = lab.run(*GRID, env={"MLFLOW_TRACKING_URI": uri})
    assert again.computed == 0
    assert f"MLflow: http://127.0.0.1:{port}/#/experiments/1/" in again.stdout
    logged.assert_complete(cells=2)
    assert len(list(lab.folder.glob("files/**/artifacts/regret.png"))) == 2
    assert len(list(lab.folder.glob("files/**/artifacts/report.html"))) == 1
    assert not (lab.store / "artifacts").exists()
    assert_no_secret(lab.folder, cut_off, again)


def test_a_login_reaches_the_server_and_its_refusal_stops_the_sweep(lab):
    logins = []

    class Doorman(BaseHTTPRequestHandler):
        def do_GET(self):
            logins.append(base64.b64decode(self.headers["Authorization"].split()[1]).decode())
            self.send_error(401, f"{logins[-1]} is not known here")

    with HTTPServer(("127.0.0.1", 0), Doorman) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        uri = f"http://ada:{SECRET}%40é@127.0.0.1:{server.server_port}"
        refused = lab.run(*GRID, f"tracking.uri={uri}", status=3)
        server.shutdown()
    assert set(logins) == {f"ada:{SECRET}@é"}
    assert "401" in refused.stderr
    assert_no_secret(lab.folder, refused)
