"""Database URIs and experiments, as MLflow and Optuna take them."""

import os
from importlib.util import find_spec
from typing import Any


def with_driver(uri: str) -> str:
    """Names a PostgreSQL driver that is installed: SQLAlchemy's default changes with its release.

    With neither installed it names psycopg2, which the extra `postgres` brings.
    """
    scheme, _, rest = uri.partition("://")
    if scheme not in ("postgresql", "postgres"):
        return uri
    driver = "psycopg" if find_spec("psycopg") and not find_spec("psycopg2") else "psycopg2"
    return f"postgresql+{driver}://{rest}"


def choose_experiment(given: Any, uri: Any, environment_uri: str | None) -> tuple[Any, str | None]:
    """Its name, and an id that goes before that. An id means nothing on another server."""
    if given is not None:
        return given, None
    if name := os.environ.get("MLFLOW_EXPERIMENT_NAME"):
        return name, None
    same_server = not environment_uri or uri == environment_uri
    return "fairbandit", (same_server and os.environ.get("MLFLOW_EXPERIMENT_ID")) or None
