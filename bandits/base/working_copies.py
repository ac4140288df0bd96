"""Copies of a policy or a reward family, which a seed may change as it likes."""

import copy
import dataclasses
from functools import cache
from typing import Any

import numpy as np

_IMMUTABLE = {bool, int, float, str, type(None)}


def working_copy(original: Any) -> Any:
    """A deep copy on which attributes can be set, even if it is a frozen dataclass."""
    kind = type(original)
    frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    if not frozen or kind.__setattr__ is object.__setattr__:
        return copy.deepcopy(original)
    attributes = _attributes(original)
    if not _IMMUTABLE.issuperset(map(type, attributes.values())):
        attributes = _attributes(copy.deepcopy(original))
    return thawed_with(kind, attributes)


def lists_to_arrays(options: Any) -> None:
    """For compiled code, which has no use for a list."""
    kind: Any = type(options)
    for name in _field_names(kind):
        if isinstance(value := getattr(options, name, None), list):
            setattr(options, name, np.array(value))


@cache
def _field_names(kind: Any) -> list[str]:
    return [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []


def _attributes(value: Any) -> dict[str, Any]:
    kind: Any = type(value)
    names = [name for name in _field_names(kind) if hasattr(value, name)]
    return {name: getattr(value, name) for name in names} | getattr(value, "__dict__", {})


def thawed_with(kind: type, attributes: dict[str, Any]) -> Any:
    made: Any = object.__new__(_thawed(kind))
    for name, value in attributes.items():
        setattr(made, name, value)
    return made


@cache
def _thawed(kind: type) -> type:
    members = {
        "__module__": kind.__module__,
        "__qualname__": kind.__qualname__,
        "__setattr__": object.__setattr__,
        "__delattr__": object.__delattr__,
        "__reduce__": lambda self: (thawed_with, (kind, _attributes(self))),
    }
    return type(kind)(kind.__name__, (kind,), members)
