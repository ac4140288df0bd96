"""Hydra's answers about our own folder of configs, kept for a notebook's next sweep.

Each takes Hydra a tenth of a second, which is most of a sweep that has nothing to compute.
"""

import copy
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hydra.core.config_loader import ConfigLoader

_MOST = 256
_answers: dict[Any, Any] = {}


def remembering(loader: ConfigLoader, ours: Path) -> Any:
    """The loader as it is if it also looks elsewhere, since only `ours` is watched for edits."""
    providers = {place.provider for place in loader.get_search_path().get_path()}
    return _Remembering(loader, ours) if providers <= {"hydra", "main", "schema"} else loader


class _Remembering:
    def __init__(self, loader: ConfigLoader, folder: Path) -> None:
        self._loader = loader
        files = sorted(folder.rglob("*.yaml"))
        self._basis = os.getcwd(), hash(tuple((str(file), file.read_bytes()) for file in files))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def load_configuration(self, name: str, overrides: list[str], *more: Any, **named: Any) -> Any:
        return self._answer(self._loader.load_configuration, name, overrides, *more, **named)

    def get_group_options(self, *given: Any, **named: Any) -> Any:
        return self._answer(self._loader.get_group_options, *given, **named)

    def _answer(self, method: Callable[..., Any], *given: Any, **named: Any) -> Any:
        asked = repr((method.__name__, given, named))
        if "searchpath" in asked or "env_copy" in asked:  # they bring in what may have changed
            return method(*given, **named)
        if (self._basis, asked) not in _answers:
            if len(_answers) >= _MOST:
                _answers.clear()
            _answers[self._basis, asked] = method(*given, **named)
        return copy.deepcopy(_answers[self._basis, asked])
