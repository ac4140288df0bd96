"""Notes what users' code reads, as it runs.

Python's audit events show the files, folders and databases that are opened. It has none for
`os.stat` and `os.environ`, so those two are wrapped while a sweep has users' code loaded.
"""

import importlib.util
import os
import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from types import FrameType
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from bandits.base.cache import cache_folder
from bandits.base.packages import OUR_PACKAGES, is_installed
from orchestrator.snapshots import mirror
from orchestrator.snapshots.places import folders_on_python_path
from orchestrator.snapshots.reads import Kind, Read, present_digest

# What these open on behalf of users' code is no data of its.
_MACHINERY = ("numba", "linecache", "bandits.compiler", "bandits.checks", "orchestrator.snapshots")
_SYSTEM = ("/proc/", "/sys/", "/dev/")
_OURS = tuple(f"{home / name}/" for name in OUR_PACKAGES for home in folders_on_python_path(name))
_STAT, _ENVIRON = os.stat, type(os.environ)


class Reader(Protocol):
    def will_read(self, *, importing: bool) -> dict[Read, str]:
        """Where to note it."""


@dataclass
class _Watch:
    """One piece of work. `packages` are installed ones that count as the user's."""

    packages: Collection[str]
    reads: dict[Read, str] = field(default_factory=dict)
    threads: set[int | None] = field(default_factory=set)  # that were there before it


_readers: dict[str, Reader] = {}  # by the name of the package
_watches: list[_Watch] = []
_written: set[str] = set()
_busy = threading.local()


def observe(package: str, reader: Reader) -> None:
    _readers[package] = reader
    _begin()


def stop_observing() -> None:
    _readers.clear()
    _written.clear()
    os.stat, os.environ.__class__ = _STAT, _ENVIRON


@contextmanager
def watching(reads: dict[Read, str], packages: Collection[str]) -> Iterator[None]:
    """Adds to `reads` all that users' code reads meanwhile."""
    _begin()
    _watches.append(_Watch(packages, reads, {thread.ident for thread in threading.enumerate()}))
    try:
        yield
    finally:
        _watches.pop()


def note(kind: Kind, name: Any, *records: dict[Read, str]) -> None:
    """The first content that was read is kept. `name` is as the code gave it."""
    if kind in ("variable", "library"):
        read, here = Read(kind, name), name
    else:
        read, here = Read(kind, mirror.on_driver(os.fsdecode(name))), os.path.abspath(name)
        here = os.fsdecode(here)
        if read.name in _written or _is_no_data(here):
            return
    if lacking := [record for record in records if read not in record]:
        digest = present_digest(kind, here)
        for record in lacking:
            record[read] = digest


def is_output(read: Read) -> bool:
    """What the code wrote itself is a log or a cache, even if it looked there first."""
    return read.name in _written


def _begin() -> None:
    _add_hook()
    os.stat, os.environ.__class__ = _stat, _Environment


@cache
def _add_hook() -> None:
    sys.addaudithook(_audit)  # it cannot be removed


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        flags = arguments[2]
        writes = flags & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL)
        _heard(None if writes else "database" if flags & os.O_RDWR else "file", arguments[0])
    elif event in ("os.listdir", "os.scandir"):
        _heard("folder", arguments[0] or ".")
    elif event == "os.rename":
        _heard(None, arguments[1])
    elif event == "os.mkdir":
        _heard(None, arguments[0])
    elif event == "sqlite3.connect":
        name = os.fsdecode(arguments[0])
        _heard("database", unquote(urlsplit(name).path) if name.startswith("file:") else name)


def _stat(path: Any, **options: Any) -> os.stat_result:
    if options.get("dir_fd") is None:
        _heard("path", path)
    return _STAT(path, **options)


class _Environment(_ENVIRON):  # type: ignore[valid-type,misc]
    def __getitem__(self, name: str) -> str:
        _heard("variable", name)
        return super().__getitem__(name)


def _heard(kind: Kind | None, name: Any) -> None:
    """With no kind, the path is written to."""
    if not (_readers or _watches) or getattr(_busy, "now", False):
        return
    if not isinstance(name, str | bytes | os.PathLike) or name in ("", ":memory:"):
        return
    _busy.now = True
    try:
        with suppress(OSError, ValueError):  # the call itself will say what is wrong
            _attribute(kind, name, sys._getframe().f_back)
    finally:
        _busy.now = False


def _attribute(kind: Kind | None, name: Any, frame: FrameType | None) -> None:
    """To the nearest code of the user's on the stack, or to a thread that such code started."""
    watch = _watches[-1] if _watches else _Watch(())
    callers = [(str(f.f_globals.get("__name__")), f.f_code.co_name) for f in _outwards(frame)]
    callers = [caller for caller in callers if caller[0] != __name__]
    tops = [module.partition(".")[0] for module, _ in callers]
    at = next((k for k, top in enumerate(tops) if top in _readers or top in watch.packages), None)
    between = [module for module, _ in callers[:at]]
    if at is None and not (_watches and threading.get_ident() not in watch.threads):
        return
    if any(module.startswith(_MACHINERY) for module in between):
        return
    if kind == "variable" and (at is None or set(between) - {"os", "collections.abc"}):
        return  # a library's own settings, such as its threads, differ on workers
    if any(module.startswith(("importlib._bootstrap", "_frozen_importlib")) for module in between):
        if kind != "file" or not os.fsdecode(name).endswith((".py", ".pyc")):
            return
        with suppress(ValueError):
            name = importlib.util.source_from_cache(os.fsdecode(name))
    if kind is None:
        _written.add(mirror.on_driver(os.fsdecode(name)))
        return
    records = [watch.reads]
    if at is not None and tops[at] in _readers:
        importing = (tops[at], "<module>") in zip(tops, (code for _, code in callers), strict=True)
        records.append(_readers[tops[at]].will_read(importing=importing))
    note(kind, name, *records)


def _outwards(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _is_no_data(path: str) -> bool:
    """A library's own files go by its version, and ours by our revisions."""
    elsewhere = path.startswith((*_SYSTEM, *_OURS, f"{cache_folder()}/")) or is_installed(path)
    return elsewhere and not mirror.holds(path)
