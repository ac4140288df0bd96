"""The options of a user's class: the fields of a dataclass that YAML could hold."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import SCALARS, defaults_of, from_options
from bandits.base.packages import is_built_in


def instantiate(kind: Any, options: Mapping[str, Any], group: str) -> Any:
    """A dataclass's options are checked by their types, another class's by its `__init__`."""
    if dataclasses.is_dataclass(kind) or (options and kind.__init__ is object.__init__):
        return from_options(kind, options, group)
    try:
        return kind(**options)
    except TypeError as error:
        raise InputError(f"{group} cannot be made from its options: {error}.") from None


def plain_options(value: Any) -> dict[str, Any]:
    """The fields that YAML could hold. `name` is not an option: it labels a node."""
    found = {}
    for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
        if field.init and field.name != "name":
            with suppress(TypeError, AttributeError):
                found[field.name] = plain(getattr(value, field.name))
    return found


def plain(value: Any) -> Any:
    """As JSON has it, or else TypeError."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in (list, tuple):
        return [plain(member) for member in value]
    if type(value) is dict and all(type(key) is str for key in value):
        return {key: plain(member) for key, member in value.items()}
    if type(value) in SCALARS:
        return value
    raise TypeError(value)


def built_in_defaults(kind: type) -> dict[str, Any]:
    """The options that a class has from ours."""
    ours = next((base for base in kind.__mro__ if is_built_in(base.__module__)), object)
    return defaults_of(ours)
