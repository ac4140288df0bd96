"""What the Python functions that take a sweep's keys share."""

import os
import reprlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from orchestrator import credentials
from orchestrator.config import hydra_hooks, start
from orchestrator.config.app import App
from orchestrator.config.keywords import overrides_of
from orchestrator.config.python_values import Objects
from orchestrator.config.settings import Settings
from orchestrator.snapshots import imported_afresh

_one_at_a_time = threading.RLock()  # Hydra's state is the whole process's


@contextmanager
def command_line(
    overrides: Sequence[str],
    keys: Mapping[str, Any],
    objects: Objects,
    config_dir: str | os.PathLike[str] | None = None,
) -> Iterator[tuple[list[str], str | None]]:
    """The call as a command's words, and any login that was in them. The caller's state is kept."""
    if wrong := [line for line in overrides if not isinstance(line, str)]:
        raise InputError(
            f"{reprlib.repr(wrong[0])} is not an override. Give each as text, such as "
            '"seeds=10", or by keyword, such as policy=[...].'
        )
    folder = [] if config_dir is None else ["--config-dir", os.fspath(config_dir)]
    with _one_at_a_time, imported_afresh(), _callers_state_kept(), hydra_hooks.own_state():
        given = ["-m", *folder, *overrides, *overrides_of(keys, objects)]
        arguments, secret = credentials.split_off(given)
        if secret is not None:
            os.environ[credentials.VARIABLE] = secret
        if start.asks_for_text(arguments):
            raise InputError(
                "Flags such as --help and --cfg are for the command line of a sweep. Drop them."
            )
        yield arguments, secret


def settings_of(overrides: Sequence[str], keys: Mapping[str, Any], only: Sequence[str]) -> Settings:
    """For a call that runs no sweep, and takes `only` some of a sweep's top-level keys."""
    with command_line(overrides, keys, Objects()) as ((_, *arguments), _):
        for line in arguments:
            if line.lstrip("+").partition("=")[0].partition(".")[0] not in only:
                allowed = " and ".join(only)
                raise InputError(f"{line} does not apply here. Only {allowed} can be set.")
        return App(arguments).settings


@contextmanager
def _callers_state_kept() -> Iterator[None]:
    """A sweep hides MLflow's URI from its workers, and obeys `hydra.job.chdir` and `env_set`."""
    folder, environment = Path.cwd(), dict(os.environ)
    try:
        yield
    finally:
        os.chdir(folder)
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update({k: v for k, v in environment.items() if os.environ.get(k) != v})
