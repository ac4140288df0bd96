"""A real MLflow server on loopback, of whichever release a Python has, that can be made slow.

It serves MLflow's Flask app alone: `mlflow server` would look for other services on the machine.
While its folder has a file named `hold-batches`, it does not answer a request to log a batch.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PASSWORD = "one-for-every-login"
_AUTH = """[mlflow]
default_permission = READ
database_uri = sqlite:///logins.db
admin_username = admin
admin_password = {password}
auth_cache_ttl_seconds = 3600
"""


@contextmanager
def mlflow_server(
    folder: Path,
    *,
    python: str | Path = sys.executable,
    port: int = 0,
    delay: float = 0,
    logins: bool = False,
) -> Iterator[str]:
    """Yields its address. It keeps `server.db` and `files/` in the folder.

    With `logins` it is MLflow's auth app, in which `admin` has PASSWORD.
    """
    environment = os.environ | {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "_MLFLOW_SERVER_FILE_STORE": f"sqlite:///{folder}/server.db",
        "_MLFLOW_SERVER_ARTIFACT_ROOT": "mlflow-artifacts:/",
        "_MLFLOW_SERVER_ARTIFACT_DESTINATION": f"{folder}/files",
        "_MLFLOW_SERVER_SERVE_ARTIFACTS": "true",
    }
    if logins:
        (folder / "auth.ini").write_text(_AUTH.format(password=PASSWORD))
        environment["MLFLOW_AUTH_CONFIG_PATH"] = str(folder / "auth.ini")
        environment["MLFLOW_FLASK_SERVER_SECRET_KEY"] = os.urandom(16).hex()
    if python != sys.executable:
        environment = {k: v for k, v in environment.items() if not k.startswith("PYTHON")}
    command = [python, "-P", __file__, str(port), str(delay)]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            assert server.stdout is not None
            if not (address := server.stdout.readline().strip()):
                raise RuntimeError("the MLflow server did not start")
            yield address
        finally:
            server.kill()


def _serve(port: int, delay: float) -> None:
    import logging

    from flask import request
    from mlflow.server import app
    from werkzeug.serving import make_server

    @app.before_request
    def wait() -> None:
        time.sleep(delay)
        while request.path.endswith("log-batch") and os.path.exists("hold-batches"):
            time.sleep(0.05)

    if "MLFLOW_AUTH_CONFIG_PATH" in os.environ:
        from mlflow.server.auth import create_app

        create_app(app)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    app.test_client().get("/api/2.0/mlflow/experiments/get?experiment_id=0")  # makes the tables
    server = make_server("127.0.0.1", port, app, threaded=True)
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    _serve(int(sys.argv[1]), float(sys.argv[2]))
