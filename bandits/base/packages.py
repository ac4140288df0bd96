"""Tells by a module's name whose code it is."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from bandits.base.files import digest_of

BUILT_IN = ("bandits", "fairbandit")  # where users find our policies, rewards and instances
OUR_PACKAGES = (*BUILT_IN, "orchestrator")
CONTENT_PREFIX = "_own_"

_PACKAGE = Path(__file__).parents[1]
# A policy is hashed by itself, as a user's is, and the others compile nothing. Any folder that is
# not listed belongs to the core, so a new one cannot leave stale machine code.
_OUTSIDE_CORE = ("policies", "readers", "instances", "run", "compat")


def is_built_in(name: str) -> bool:
    """Of a module, or of a `_target_`."""
    return name.partition(".")[0] in BUILT_IN


def is_core(module: str) -> bool:
    """Whether `core_digest` covers the module."""
    return is_built_in(module) and [*module.split("."), ""][1] not in _OUTSIDE_CORE


def is_core_file(file: str) -> bool:
    path = Path(file).absolute()
    return (
        path.is_relative_to(_PACKAGE) and path.relative_to(_PACKAGE).parts[0] not in _OUTSIDE_CORE
    )


def named_by_content(module: str) -> bool:
    """Whether this is a copy of a user's module, whose name hashes all of theirs that it uses."""
    return module.startswith(CONTENT_PREFIX)


@cache
def core_digest() -> str:
    """A hash of the source and the libraries that all machine code rests on."""
    files = sorted(path.relative_to(_PACKAGE).parts for path in _PACKAGE.rglob("*.py"))
    core = digest_of(_PACKAGE.joinpath(*parts) for parts in files if parts[0] not in _OUTSIDE_CORE)
    content = core, version("numpy"), version("numba")
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
