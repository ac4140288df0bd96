"""On a node that lacks the driver's files: copies of them, laid out as the driver has them.

The code then runs with its working folder and its `__file__` inside that copy.
"""

import hashlib
import os
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from bandits.base.cache import cache_folder
from bandits.base.files import write_whole


@dataclass(frozen=True)
class DriverFiles:
    """`contents` is by absolute path, with None for a folder."""

    working_folder: str
    contents: Mapping[str, bytes | None] = field(default_factory=dict)


@dataclass
class _Place:
    own_folder: str = ""  # where this process was, before any copy
    files: DriverFiles | None = None
    began_in: str = ""  # the folder that stands for the driver's
    root: str = ""  # of the copy in use


_here = _Place()


def enter(files: DriverFiles) -> bool:
    """Whether the code's files have thereby moved."""
    before = _here.root
    if files.contents:
        digest = hashlib.sha256(pickle.dumps(sorted(files.contents.items()))).hexdigest()[:20]
        _here.root = str(cache_folder() / "files" / digest)
        _here.own_folder = _here.own_folder or os.getcwd()
        for path, content in {files.working_folder: None, **files.contents}.items():
            if content is None:
                os.makedirs(located(path), exist_ok=True)
            elif not os.path.isfile(located(path)) or Path(located(path)).read_bytes() != content:
                write_whole(Path(located(path)), content)
        os.chdir(located(files.working_folder))
    elif _here.root:
        os.chdir(_here.own_folder)
        _here.root = _here.own_folder = ""
    _here.files = files
    _here.began_in = os.getcwd()
    return _here.root != before


def located(path: str) -> str:
    """Where this process has the driver's path."""
    return _here.root + path


def holds(path: str) -> bool:
    return bool(_here.root) and path.startswith(_here.root + os.sep)


def on_driver(name: str) -> str:
    """The absolute path that the driver would open under this name."""
    if holds(path := os.path.abspath(name)):
        return path.removeprefix(_here.root)
    if _here.files and not os.path.isabs(name) and os.getcwd() == _here.began_in:
        return os.path.normpath(os.path.join(_here.files.working_folder, name))
    return path
