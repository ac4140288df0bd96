"""Database URIs and experiments, as MLflow and Optuna take them."""

import os
import re
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

_SETS_EXPERIMENT = re.compile(r"\+*tracking(\.experiment=|=\{.*\bexperiment *:)")


def with_driver(uri: str) -> str:
    """Names a PostgreSQL driver that is installed: SQLAlchemy's default changes with its release.

    With neither installed it names psycopg2, which the extra `postgres` brings.
    """
    scheme, _, rest = uri.partition("://")
    if scheme not in ("postgresql", "postgres"):
        return uri
    driver = "psycopg" if find_spec("psycopg") and not find_spec("psycopg2") else "psycopg2"
    return f"postgresql+{driver}://{rest}"


def choose_experiment(
    value: Any, typed: Iterable[str], same_server: bool
) -> tuple[Any, str | None]:
    """Its name, and an id that goes before that. MLflow's variables replace only our default.

    An id means nothing unless the sweep goes to the `same_server` as MLflow's variables name.
    """
    if value != "fairbandit" or any(map(_SETS_EXPERIMENT.match, typed)):
        return value, None
    if name := os.environ.get("MLFLOW_EXPERIMENT_NAME"):
        return name, None
    return value, (same_server and os.environ.get("MLFLOW_EXPERIMENT_ID")) or None
