"""The store's own MLflow database: made whole or not at all, and mended after a move."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import mlflow
from filelock import FileLock

from bandits.code import cache_folder
from orchestrator.store.files import write_whole


def artifact_root(store: Path) -> str:
    return (store / "artifacts").as_uri()


def open_database(store: Path) -> str:
    """The URI of the store's database, ready for use."""
    file = store / "mlflow.db"
    with FileLock(store / "mlflow.lock"):
        if not file.exists():
            write_whole(file, _empty_database())
        _relocate(file, artifact_root(store))
    return _uri(file)


def _uri(file: Path) -> str:
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")


def _empty_database() -> bytes:
    """MLflow takes seconds to lay out its tables, so a machine does it once and keeps a copy."""
    kept = cache_folder() / "mlflow" / f"empty-{mlflow.__version__}.db"
    with suppress(OSError):
        return kept.read_bytes()
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    folder = tempfile.mkdtemp()
    try:
        file = Path(folder, "empty.db")
        SqlAlchemyStore(_uri(file), os.path.join(folder, "artifacts")).engine.dispose()
        content = file.read_bytes()
    finally:
        shutil.rmtree(folder)
    with suppress(OSError):
        write_whole(kept, content)
    return content


def _relocate(file: Path, root: str) -> None:
    """MLflow keeps artifact paths absolute. Experiment 0 remembers where the root last was."""
    with closing(sqlite3.connect(file, timeout=60)) as database, database:
        query = "SELECT artifact_location FROM experiments WHERE experiment_id = 0"
        (old,) = database.execute(query).fetchone()
        if old == root:
            return
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            database.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                {"old": old, "new": root},
            )
