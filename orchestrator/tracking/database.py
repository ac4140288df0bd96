"""The store's own MLflow database: made whole or not at all, upgraded, and mended after a move."""

import itertools
import logging
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import mlflow

from bandits.base.cache import cache_folder
from bandits.base.files import write_whole
from orchestrator.store.locks import Lock
from orchestrator.tracking.entries import KIND_TAG, SHARED_TAG
from orchestrator.tracking.failures import Unusable
from orchestrator.tracking.schema import state_of

log = logging.getLogger(__name__)


def artifact_root(store: Path) -> str:
    return (store / "artifacts").as_uri()


def database_uri(file: Path) -> str:
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")


def open_database(store: Path) -> str:
    """The URI of the store's database, ready for use."""
    file = store / "mlflow.db"
    with Lock(store / "mlflow.lock"):
        if not file.exists() or not file.stat().st_size:
            write_whole(file, _empty_database())
        elif (state := state_of(database_uri(file))) == "older":
            _upgrade(file)
        elif state == "newer":
            raise Unusable(
                f"it was written by an MLflow newer than {mlflow.__version__}",
                "Run pip install --upgrade mlflow. Or move the file away, and each sweep that "
                "you run again is logged anew from its stored seeds.",
            )
        _relocate(file, artifact_root(store))
    return database_uri(file)


def _empty_database() -> bytes:
    """MLflow takes seconds to lay out its tables, so a machine does it once and keeps a copy."""
    kept = cache_folder() / "mlflow" / f"empty-{mlflow.__version__}.db"
    with suppress(OSError):
        return kept.read_bytes()
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "empty.db")
        SqlAlchemyStore(database_uri(file), os.path.join(folder, "artifacts")).engine.dispose()
        content = file.read_bytes()
    with suppress(OSError):
        write_whole(kept, content)
    return content


def _upgrade(file: Path) -> None:
    """Works on a copy, so that a migration which fails or is stopped changes nothing."""
    stem = f"{file.name}.before-{mlflow.__version__}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    kept = next(path for path in map(file.with_name, names) if not path.exists())
    with tempfile.TemporaryDirectory(dir=file.parent, prefix=".upgrade-") as folder:
        before, after = Path(folder, "before.db"), Path(folder, "after.db")
        _copy(file, before)
        _copy(before, after)
        # By a relative name: MLflow's migrations stumble over some characters in a path.
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", "sqlite:///after.db"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            log.error("%s", done.stderr)
            raise Unusable(
                f"MLflow {mlflow.__version__} failed to upgrade it, and it was left as it is",
                "Install the MLflow that wrote it. Or move the file away, and each sweep that "
                "you run again is logged anew from its stored seeds.",
            )
        before.rename(kept)
        _copy(after, file)
    log.warning("%s was upgraded for this MLflow. The old one is kept as %s", file, kept.name)


def _copy(source: Path, target: Path) -> None:
    """In one transaction, and under the locks that other users of either file respect."""
    with (
        closing(sqlite3.connect(source, timeout=60)) as reader,
        closing(sqlite3.connect(target, timeout=60)) as writer,
    ):
        reader.backup(writer)


def _relocate(file: Path, root: str) -> None:
    """MLflow keeps artifact paths absolute. Our experiments show where the root last was."""
    tagged = "SELECT experiment_id FROM experiment_tags WHERE key = ?"
    query = (
        "SELECT DISTINCT artifact_location FROM experiments WHERE experiment_id = 0 OR "
        f"(artifact_location LIKE 'file:%/artifacts' AND experiment_id IN ({tagged}) "
        f"AND experiment_id NOT IN ({tagged})) ORDER BY length(artifact_location) DESC"
    )
    with closing(sqlite3.connect(file, timeout=60)) as database, database:
        for (old,) in database.execute(query, (KIND_TAG, SHARED_TAG)).fetchall():
            if old == root:
                continue
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                database.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                    {"old": old, "new": root},
                )
