"""The keywords of `fairbandit.sweep`, as Hydra overrides."""

import itertools
import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.model.scenario import Scenario
from orchestrator.config.overrides import quoted
from orchestrator.config.python_values import Objects
from orchestrator.config.settings import MAX_CELLS
from orchestrator.snapshots import node_of

_GROUPS_OF_OBJECTS = ("policy", "instance", "rewards", "welfare", "restart")
_LISTS = ("paired", "average_over", "depends_on")  # whose value is one list
_WORD = re.compile(r"(?!(?i:true|false|null|inf|nan)$)[A-Za-z_][A-Za-z0-9_/.]*")


def overrides_of(keys: Mapping[str, Any], objects: Objects) -> list[str]:
    """A list or a range sweeps its key, and a mapping gives the keys below it."""
    keys = _spelt_out(keys.get("scenario")) | {k: v for k, v in keys.items() if k != "scenario"}
    return [line for key, value in keys.items() for line in _lines(key, value, objects)]


def _spelt_out(scenario: Any) -> dict[str, Any]:
    if scenario is None:
        return {}
    if not isinstance(scenario, Scenario):
        raise InputError(
            "scenario takes one Scenario. To sweep a part of it, give that keyword a list, as in "
            "horizon=[1e4, 1e5]."
        )
    return vars(scenario) | {"feedback": asdict(scenario.feedback)}


def _lines(key: str, value: Any, objects: Objects) -> Iterator[str]:
    if key == "metrics" and not isinstance(value, Mapping):
        value = _by_name(value if isinstance(value, list | tuple) else [value])
    if key == "held_out" and isinstance(value, Mapping):
        yield from (f"held_out.{line}" for line in overrides_of(value, objects))
        return
    if isinstance(value, Mapping):
        picks = key in (*_GROUPS_OF_OBJECTS, "protocol", "executor")
        for name, inner in value.items():
            yield from _lines(key if picks and name == "name" else f"{key}.{name}", inner, objects)
        return
    if isinstance(value, range | Iterator):
        value = _listed(key, value)
    values = value if isinstance(value, list) and key not in _LISTS else [value]
    if not values:
        raise InputError(f"{key} is an empty list. Give it at least one value.")
    if key == "instance" and any(isinstance(row, list) for row in values):
        raise InputError("A list sweeps instance. Give one matrix as numpy.array(rows).")
    if key in _GROUPS_OF_OBJECTS:
        words = objects.options_for(key, values)
        texts = [x if f"{key}={x}" in objects.choices else _text(key, x, objects) for x in words]
    else:
        texts = [_text(key, one, objects) for one in values]
    yield f"{key}={','.join(texts)}"


def _listed(key: str, values: Any) -> list[Any]:
    listed = list(itertools.islice(values, MAX_CELLS + 1))
    if len(listed) > MAX_CELLS:
        raise InputError(f"{key} has over {MAX_CELLS:,} values, which is the limit. Sweep fewer.")
    return listed


def _by_name(functions: Any) -> dict[str, Any]:
    named = {getattr(function, "__name__", "<none>"): function for function in functions}
    if len(named) < len(functions) or not all(name.isidentifier() for name in named):
        raise InputError("Each metric needs a name of its own: metrics={'name': function}.")
    return named


def _text(key: str, value: Any, objects: Objects) -> str:
    if isinstance(value, np.generic) or getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, str | os.PathLike):
        text = os.fspath(value)
        return text if _WORD.fullmatch(text) and not key.endswith(".path") else quoted(text)
    if isinstance(value, bool | None):
        return json.dumps(value)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"[{','.join(_text(key, _plain(item), objects) for item in value)}]"
    if hasattr(value, "tolist"):  # Hydra would take minutes to parse and copy a long one
        return objects.word_for(_numbers(key, value))
    if key.startswith("metrics.") and callable(value):
        return objects.word_for(node_of(value))
    raise InputError(
        f"{key} is {value!r}, which cannot be a config value. Give a number, text, a tuple or "
        "an array; or set it in the policy, rewards or welfare object that you pass."
    )


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _numbers(key: str, array: Any) -> Any:
    """A Series keeps its labels where they name agents, whose order may be another."""
    labels = getattr(array, "index", ())
    named = getattr(labels, "is_unique", False) and list(labels) != list(range(len(array)))
    if named and key in ("guarantee", "floor"):
        return dict(zip(map(str, labels), array.tolist(), strict=True))
    if named and key in ("aim", "welfare.weights", "feedback.response"):
        raise InputError(
            f"{key} goes by position, and would ignore this Series' labels. Put it in the order "
            "of the agents, and pass its .to_numpy()."
        )
    return array.tolist()
