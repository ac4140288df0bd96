"""In 77a3696 a compiled `choose` got a named tuple of the options as `self`, and may unpack it."""

import dataclasses
import sys
from collections import namedtuple
from functools import cache
from typing import Any


def options_of(policy: Any) -> Any:
    kind: Any = type(policy)
    options = _options_type(kind)
    return options(*(getattr(policy, name) for name in options._fields))


@cache
def _options_type(kind: Any) -> Any:
    """A named tuple of the options, put in the policy's module so that cached code can name it."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    name = f"_{kind.__name__}Options"
    options = namedtuple(name, [field.name for field in fields], module=kind.__module__)  # type: ignore[misc]
    setattr(sys.modules[kind.__module__], name, options)
    return options
