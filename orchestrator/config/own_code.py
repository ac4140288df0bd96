"""Finds a user's own code, and the options that its class declares."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bandits.base.errors import InputError
from bandits.base.packages import is_built_in

if TYPE_CHECKING:
    from orchestrator.snapshots import Source


def source_of(target: str, folders: Sequence[Path]) -> "Source | None":
    """The user's files that `target` needs, as they are now."""
    from orchestrator import snapshots

    return snapshots.source_of(target, folders)


def is_ours(target: str) -> bool:
    """Not so an object of ours that had to be captured, since its options do not make it."""
    return is_built_in(target) and "@" not in target


def defaults_of(
    target: str, options: dict[str, Any], source: "Source | None", group: str = "policy"
) -> dict[str, Any] | None:
    """The class's plain defaults, so that its YAML need not repeat them.

    None if it cannot be built as it stands: the plan says why, once overrides are in.
    """
    from orchestrator.snapshots import PolicySpec, Spec
    from orchestrator.snapshots.fields import plain_options

    try:
        built = (PolicySpec if group == "policy" else Spec)(target, options, source).build(group)
    except InputError:
        return None
    return {k: v for k, v in plain_options(built).items() if not isinstance(v, list | dict)}
