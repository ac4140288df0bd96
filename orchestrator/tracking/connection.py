"""From `tracking.uri` to a client, with no harm to a database that is not ours."""

import os
from contextlib import suppress
from pathlib import Path

import mlflow
from mlflow import MlflowClient

from orchestrator import credentials
from orchestrator.config.databases import with_driver
from orchestrator.config.settings import Tracking
from orchestrator.store.locks import Lock, has_locks
from orchestrator.tracking.database import database_uri, open_database
from orchestrator.tracking.failures import Unusable
from orchestrator.tracking.schema import require_usable


def is_database(uri: str) -> bool:
    return uri.startswith(("sqlite", "postgres", "mysql", "mssql"))


def is_stores_own(tracking: Tracking, store: Path) -> bool:
    return tracking.uri in (None, database_uri(store / "mlflow.db"))


def connect(tracking: Tracking, store: Path) -> MlflowClient:
    own, given = is_stores_own(tracking, store), tracking.uri or ""
    if own or given.startswith("sqlite:///"):
        _require_locks(store if own else Path(given.removeprefix("sqlite:///")).parent)
    uri = open_database(store) if own or not tracking.uri else _usable(tracking.uri)
    mlflow.set_tracking_uri(uri)  # where artifact repositories look for their server
    litter = [] if os.path.exists("mlruns") else ["mlruns"]  # older releases make it here
    with Lock(store / "mlflow.lock"):  # MLflow does not lock the making of its tables
        if is_database(uri) and not own:
            require_usable(uri)
        client = MlflowClient(uri)
    for folder in litter:
        with suppress(OSError):
            os.rmdir(folder)
    return client


def _require_locks(folder: Path) -> None:
    if not has_locks(folder):
        raise Unusable(
            "SQLite needs locks, and this file system has none",
            "Set tracking.uri to a server, or to sqlite:///FILE on a local disk. "
            "Or do without MLflow: tracking=none.",
        )


def _usable(uri: str) -> str:
    """A server's login goes to MLflow apart from the URI, which MLflow puts in its messages."""
    if uri.startswith("http") and (login := credentials.login(uri)):
        os.environ["MLFLOW_TRACKING_USERNAME"], os.environ["MLFLOW_TRACKING_PASSWORD"] = login
        return credentials.public(uri)
    return with_driver(uri)
