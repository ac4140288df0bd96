"""Tells by a module's name whose code it is."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from bandits.base.files import digest_of

BUILT_IN = ("bandits", "fairbandit")  # where users find our policies, rewards and instances
OUR_PACKAGES = (*BUILT_IN, "orchestrator")
CONTENT_PREFIX = "_own_"
# A file of the user's does not stand in for one of these, as it would beside a script.
RESERVED = {*OUR_PACKAGES, "numba", "numpy", "scipy", *sys.stdlib_module_names}

_PACKAGE = Path(__file__).parents[1]
# A policy is hashed by itself, as a user's is, and the others compile nothing. Any folder that is
# not listed belongs to the core, so a new one cannot leave stale machine code.
_OUTSIDE_CORE = ("policies", "readers", "instances", "checks", "run", "compat")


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
def is_installed(file: str) -> bool:
    """An editable install is not: it is where its owner works."""
    path = Path(file)
    return (
        bool({"site-packages", "dist-packages"} & set(path.parts))
        or path.is_relative_to(sysconfig.get_path("stdlib"))
        or any(any(folder.glob("*.dist-info/RECORD")) for folder in _folders_on_path(path))
    )


def _folders_on_path(file: Path) -> Iterator[Path]:
    """Such as the target of `pip install --target`: the folder just above the file's package."""
    folder = file.parent
    while (folder / "__init__.py").exists() and folder != folder.parent:
        folder = folder.parent
        yield folder


def is_own(name: str | None) -> bool:
    """Whether the imported module of this name is the user's, so that a worker may lack it."""
    module = sys.modules.get(name or "")
    if name is None or module is None or name == "__main__" or named_by_content(name):
        return True
    if name.partition(".")[0] in OUR_PACKAGES:
        return False
    spec = vars(module).get("__spec__")
    if file := vars(module).get("__file__"):
        return not is_installed(file)
    if folders := list(getattr(spec, "submodule_search_locations", None) or ()):
        return not any(is_installed(folder) for folder in folders)
    return spec is None and name.partition(".")[0] not in RESERVED


@cache
def core_digest() -> str:
    """A hash of the source and the libraries that all machine code rests on."""
    files = sorted(path.relative_to(_PACKAGE).parts for path in _PACKAGE.rglob("*.py"))
    core = digest_of(_PACKAGE.joinpath(*parts) for parts in files if parts[0] not in _OUTSIDE_CORE)
    content = core, version("numpy"), version("numba")
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
