"""Every check of an option, with errors that name the key. pydantic checks the types."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, SupportsFloat, TypeVar, get_type_hints

from pydantic import TypeAdapter, ValidationError

from bandits.base.errors import InputError

T = TypeVar("T")
SCALARS = (type(None), bool, int, float, str)


def from_options(kind: type[T], options: Mapping[str, Any], group: str) -> T:
    """`kind(**options)`, after checking each name and type. `group` prefixes keys in errors."""
    if not dataclasses.is_dataclass(kind):
        raise InputError(f"{kind.__name__} must be a dataclass: add @dataclass(frozen=True).")
    known = {field.name: field for field in dataclasses.fields(kind)}
    hints = get_type_hints(kind)
    checked = {}
    for key, value in options.items():
        if key not in known:
            names = ", ".join(known) or "none"
            raise InputError(f"{group}.{key} is not an option. The options here: {names}.")
        checked[key] = _typed(f"{group}.{key}", value, hints[key])
    for key, field in known.items():
        if key not in checked and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{group}.{key} has no default. Give it a value.")
    return kind(**checked)


def check_options(policy: Any) -> None:
    """Checks each option of a policy against its type annotation.

    Call it in `__post_init__`. It converts nothing.

    Args:
        policy: The policy, which is a dataclass.

    Raises:
        InputError: If pydantic does not accept an option as its annotated type.
    """
    hints = get_type_hints(type(policy))
    for field in dataclasses.fields(policy):
        _typed(f"policy.{field.name}", getattr(policy, field.name), hints[field.name])


def _typed(key: str, value: Any, hint: Any) -> Any:
    try:
        return TypeAdapter(hint).validate_python(value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].replace("Input", "it", 1)
        raise InputError(f"{key} is {value!r}, but {reason}.") from None


def require_number(key: str, value: Any, holds: Callable[[Any], bool], wanted: str) -> None:
    """Refuses all but a finite number of which `holds` is true. `wanted` says that in words."""
    number = isinstance(value, SupportsFloat)
    if not (number and math.isfinite(value) and holds(value)):
        raise InputError(f"{key} is {value if number else repr(value)}. Give {wanted}.")


def require_positive(key: str, value: float | None, *, or_zero: bool = False) -> None:
    """Checks that an option is a finite number above 0.

    Args:
        key: The option's name in the error message, such as `"policy.scale"`.
        value: Its value. None passes, as an option that is not set.
        or_zero: Whether 0 passes too.

    Raises:
        InputError: If the value is not such a number.
    """
    if value is not None:
        wanted = f"a finite number {'of 0 or more' if or_zero else 'above 0'}"
        require_number(key, value, lambda x: x > 0 or (or_zero and x == 0), wanted)


def require_share(key: str, value: float, most: float = 1) -> None:
    """Checks that an option is a number from 0 to `most`, both included.

    Args:
        key: The option's name in the error message, such as `"policy.alpha"`.
        value: Its value.
        most: The largest value that passes.

    Raises:
        InputError: If the value is not such a number.
    """
    require_number(key, value, lambda x: 0 <= x <= most, f"a number from 0 to {most}")


def require_count(key: str, value: Any, most: int = 10**7, *, least: int = 1) -> int:
    """`value` as an int. A float such as 1e5 will do."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and value == int(value)):
        raise InputError(f"{key} is {value!r}. Give a whole number from {least:,} to {most:,}.")
    return int(value)


def require_switch(key: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{key} is {value!r}. Give true or false.")
    return bool(value)


def defaults_of(kind: type) -> dict[str, Any]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {field.name: field.default for field in fields}


def without_defaults(options: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The rule for every key: an option at its default is left out, so adding one changes none."""
    return {k: v for k, v in options.items() if k not in defaults or not _is_same(v, defaults[k])}


def _is_same(value: Any, default: Any) -> bool:
    if isinstance(value, list) and default == ():  # as YAML has it
        return not value
    return isinstance(value, SCALARS) and isinstance(default, SCALARS) and bool(value == default)
