"""Finds the file of a user's own policy, and the options that its class declares."""

import dataclasses
import tokenize
from pathlib import Path
from typing import Any

from bandits.errors import InputError


def source_of(target: str, folders: tuple[Path, ...]) -> str | None:
    """The text of the module that `target` names, if it lies in one of the config folders."""
    parts = target.split(".")[:-1]
    if not parts or not all(part.isidentifier() for part in parts) or is_built_in(target):
        return None
    for folder in folders:
        for place in (folder, folder / "policy"):
            file = place.joinpath(*parts).with_suffix(".py")
            if file.is_file():
                try:
                    with tokenize.open(file) as text:  # as Python would: BOM, coding line, CRLF
                        return text.read()
                except (OSError, SyntaxError, UnicodeError) as error:
                    raise InputError(f"Cannot read {file}: {error}. Save it as UTF-8.") from None
    return None


def is_built_in(target: str) -> bool:
    return target.startswith("bandits.")


def defaults_of(target: str, options: dict[str, Any], source: str | None) -> dict[str, Any] | None:
    """The class's plain defaults, so that its YAML need not repeat them.

    None if it cannot be built as it stands: the plan says why, once overrides are in.
    """
    from bandits.policy_spec import PolicySpec

    try:
        policy: Any = PolicySpec(target, options, source).build()
    except InputError:
        return None
    values = {field.name: getattr(policy, field.name) for field in dataclasses.fields(policy)}
    return {k: v for k, v in values.items() if isinstance(v, str | int | float | None)}
