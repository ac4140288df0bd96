"""Tells a user's modules from installed ones, and finds their files without importing them."""

import importlib.util
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from bandits.base.packages import OUR_PACKAGES, named_by_content

# A file of the user's does not stand in for one of these, as it would beside a script.
RESERVED = {*OUR_PACKAGES, "numba", "numpy", "scipy", *sys.stdlib_module_names}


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


def file_in(folders: Sequence[Path], module: str) -> Path | None:
    """The file that Python would import, if these folders were its path."""
    for folder in folders:
        stem = folder.joinpath(*module.split("."))
        for end in ("/__init__.py", *EXTENSION_SUFFIXES, ".py"):
            if (file := Path(f"{stem}{end}")).is_file():
                return file
    return None


def folders_on_python_path(top: str) -> list[Path]:
    """Where `import top` finds it: one folder, or several if it has no `__init__.py`."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return [Path(place).absolute().parent for place in places]


def homes_of(top: str, folders: Sequence[Path]) -> list[Path]:
    """The user's folders that hold this top-level module or package. None if it is installed."""
    if top in RESERVED:
        return []
    for folder in folders:
        if file_in([folder], top):
            return [folder]
    found = folders_on_python_path(top)
    if any(is_installed(str(file_in([folder], top) or folder / top)) for folder in found):
        return []
    return found if file_in(found, top) else [f for f in (*folders, *found) if (f / top).is_dir()]
