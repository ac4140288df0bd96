"""The database that keeps a study."""

from typing import Any

import sqlalchemy
from hydra.utils import instantiate
from optuna.storages import RDBStorage

from bandits.base.errors import InputError
from orchestrator import credentials
from orchestrator.config.databases import with_driver


def open_storage(given: Any) -> Any:
    """From `hydra.sweeper.storage`. Tables are made only in a database that has none."""
    if not isinstance(given, str):
        return instantiate(given)  # None, or a node with a _target_
    uri, shown = with_driver(given), credentials.public(given)
    try:
        engine = sqlalchemy.create_engine(uri)
        tables = set(sqlalchemy.inspect(engine).get_table_names())
        engine.dispose()
        if not tables or {"studies", "trials"} <= tables:
            return RDBStorage(uri, skip_table_creation=bool(tables))
        cause, mend = "it holds the tables of another program", "Give it a database of its own."
    except ImportError as error:
        cause = f"it needs the Python module {error.name}"
        mend = 'Install its driver. For PostgreSQL, run: pip install "fairbandit[postgres]"'
    except RuntimeError:
        cause = "its tables are those of another release of Optuna, and it was left as it is"
        mend = (
            "If that is newer, install it. If it is older, the database's owner can back it up "
            f"and run: optuna storage upgrade --storage {shown}"
        )
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0].rstrip(".")
        mend = "Give sqlite:///FILE in a folder that exists, or postgresql://HOST/NAME."
    message = f"Cannot keep the study in {shown} (hydra.sweeper.storage): {cause}. {mend}"
    raise InputError(credentials.scrub(message, given))
