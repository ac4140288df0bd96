"""Finds the files of a user's modules without importing them."""

import importlib.util
from collections.abc import Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from bandits.base.packages import RESERVED, is_installed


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
