"""What MLflow reads from the environment, some of it when it is imported."""

import os

# Without these, MLflow contacts its makers.
_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_RETRIES, _USERS_RETRIES = "MLFLOW_HTTP_REQUEST_MAX_RETRIES", "_FAIRBANDIT_RETRIES"
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "PGCONNECT_TIMEOUT": "15",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # it costs a request for each run
}
# A notebook's active model would claim our metrics, or be unknown to our database.
_CALLERS = ("MLFLOW_ACTIVE_MODEL_ID", "_MLFLOW_ACTIVE_MODEL_ID")


def prepare_process() -> None:
    """Call it before MLflow is imported, and never in a caller's process."""
    retries = {_RETRIES: "0", _USERS_RETRIES: os.environ.get(_RETRIES, "")}  # see retries.py
    os.environ.update({**_DEFAULTS, **retries, **os.environ, **_QUIET, _RETRIES: "0"})
    for name in _CALLERS:
        os.environ.pop(name, None)


def most_retries() -> float:
    """Of one request, if the user has set MLflow's variable for that."""
    given = os.environ.get(_USERS_RETRIES, "")
    return int(given) if given.isdecimal() else float("inf")
