"""What users' code has read from outside itself, and whether that is still as it was."""

import hashlib
import importlib.metadata
import importlib.util
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Literal, NamedTuple

ABSENT = ""  # the digest of what is not there

# A `file` was opened to be read, and a `database` to be read or written. Of a `path` the code only
# asked whether it exists, or how large it is. A `folder` was listed.
Kind = Literal["file", "database", "path", "folder", "variable", "library"]


class Read(NamedTuple):
    kind: Kind
    name: str  # on disk, the absolute path that the driver has for it

    @property
    def on_disk(self) -> bool:
        return self.kind not in ("variable", "library")

    @property
    def is_decisive(self) -> bool:
        """Whether a change outdates a seed. Otherwise it only casts doubt, which a repeat settles.

        A variable may be a job's number, and NumPy's and Numba's draws are in the key already.
        """
        return self.kind not in ("path", "variable") and self.name not in ("numpy", "numba")

    def __str__(self) -> str:
        words = {"variable": "the variable ", "library": "the version of ", "folder": "the folder "}
        return words.get(self.kind, "") + self.name


Reads = Mapping[Read, str]  # a digest of each

_DIGESTS: dict[str, tuple[tuple[int, ...], str]] = {}  # by path, with the file's size and times


def present_digest(kind: Kind, name: str) -> str:
    """On this machine, now."""
    if kind == "library":
        return _version(name)
    if kind == "variable":
        return _hash(os.fsencode(os.environ[name])) if name in os.environ else ABSENT
    try:
        if kind == "folder":
            return _hash(os.fsencode("/".join(sorted(os.listdir(name)))))
        if not os.path.isfile(name):
            return "no file" if os.path.exists(name) else ABSENT
        return "".join(map(_of_file, files_of(kind, name)))
    except (OSError, ValueError):
        return ABSENT


def files_of(kind: Kind, path: str) -> list[str]:
    """SQLite may keep the latest changes in a second file."""
    log = f"{path}-wal"
    has_log = kind == "database" and os.path.isfile(log) and os.path.getsize(log)
    return [path, log] if has_log else [path]


def forget_digests() -> None:
    """For a new sweep, since a file can be rewritten within one tick of its clock."""
    _DIGESTS.clear()
    _version.cache_clear()


def places_of(read: Read, then: Sequence[str], now: Sequence[str]) -> Iterator[Read]:
    """Where the code may look now, if the working folder or its own has moved since."""
    yield read
    for old, new in zip(then, now, strict=False):
        if read.on_disk and old != new:
            moved = os.path.join(new, os.path.relpath(read.name, old))
            yield read._replace(name=os.path.normpath(moved))


def _of_file(path: str) -> str:
    found = os.stat(path)
    stamp = found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino
    if path not in _DIGESTS or _DIGESTS[path][0] != stamp:
        with open(path, "rb") as content:
            _DIGESTS[path] = stamp, hashlib.file_digest(content, "sha256").hexdigest()[:32]
    return _DIGESTS[path][1]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@cache
def _version(module: str) -> str:
    """Of the packages that provide it. A module that was copied into place has only its text."""
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(module)
    if (spec := importlib.util.find_spec(module)) is None:
        return ABSENT
    packages = importlib.metadata.packages_distributions().get(module, ())
    versions = " ".join(sorted(map(importlib.metadata.version, packages)))
    return versions or present_digest("file", spec.origin or "")
