"""Database URIs and experiments, as MLflow and Optuna take them."""

import os
import re
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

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


def local_path(place: Any) -> Path | None:
    """The file or folder that a URI names, or a node that builds one of Optuna's storages."""
    if isinstance(place, Mapping):
        if file := place.get("file_path"):
            return Path(str(file))
        return next(filter(None, map(local_path, place.values())), None)
    if found := re.match(r"sqlite(?:\+\w+)?:///(?:file:)?([^?]+)", str(place)):
        return Path(found[1])
    return Path(unquote(urlsplit(place).path)) if str(place).startswith("file:") else None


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
