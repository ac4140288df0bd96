"""Tells whether a sweep's runs are still as they were left, without the seconds that MLflow takes
to start. It only reads, and only the store's own database."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from orchestrator.config.settings import Tracking
from orchestrator.tracking.entries import PARENT_TAG, SWEEP_TAG

_PARENT = """
    SELECT r.artifact_uri, r.end_time, e.name, t.value FROM runs r
    JOIN experiments e ON e.experiment_id = r.experiment_id AND e.lifecycle_stage = 'active'
    JOIN tags t ON t.run_uuid = r.run_uuid AND t.key = ?
    WHERE r.run_uuid = ? AND r.lifecycle_stage = 'active' AND r.status = 'FINISHED'
"""
_CHILDREN = """
    SELECT r.run_uuid, r.name, r.status, r.lifecycle_stage FROM runs r
    JOIN tags t ON t.run_uuid = r.run_uuid WHERE t.key = ? AND t.value = ? ORDER BY r.run_uuid
"""


def state_of(tracking: Tracking, store: Path, run: str) -> str | None:
    """A hash of a finished sweep's runs. None if only MLflow can tell."""
    if tracking.uri:
        return None
    try:
        address = f"{(store / 'mlflow.db').as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, uri=True, timeout=1)) as database:
            parent = database.execute(_PARENT, (SWEEP_TAG, run)).fetchone()
            children = database.execute(_CHILDREN, (PARENT_TAG, run)).fetchall()
        if parent and Path(url2pathname(urlsplit(parent[0]).path), "report.html").is_file():
            return hashlib.sha256(ascii((tracking, parent, children)).encode()).hexdigest()
    except (sqlite3.Error, OSError):
        pass
    return None
