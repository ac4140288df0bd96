"""Imports the modules of a `Source` as a package of their own.

So two versions, or two projects that each have a `utils.py`, can be loaded side by side, and
neither `sys.path` nor the modules that the user has imported are touched.
"""

import builtins
import importlib
import importlib.util
import os
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from bandits.base.cache import cache_folder, save_in_cache
from bandits.base.errors import InputError
from bandits.base.packages import CONTENT_PREFIX
from bandits.checks.reach import CACHED, Reach
from bandits.checks.shared_state import Snapshot
from orchestrator.snapshots import mirror, observing
from orchestrator.snapshots.reads import Read, Reads, forget_digests
from orchestrator.snapshots.source import Source

_LOCK = threading.RLock()
_PACKAGES: dict[str, "Package"] = {}
_running = threading.local()


class Package:
    def __init__(self, source: Source, name: str, files: Mapping[str, Path]) -> None:
        self.name, self._source, self._files = name, source, files
        self.origins = source.origins
        self._read_on_import: dict[Read, str] = {}
        self._read_since: dict[Read, str] = {}
        self._before_reading: Snapshot | None = None
        self._keeps_data = False
        self.builtins = {**vars(builtins), "__import__": self._import}
        self.unpickled: Any = None
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            __getattr__=lambda name: getattr(importlib, name), import_module=self.import_module
        )
        sys.modules[name] = ModuleType(name)
        sys.modules[name].__path__ = []

    def load(self, module: str) -> ModuleType:
        """A failure is told by the user's file and line."""
        try:
            return self._module(module)
        except (Exception, SystemExit) as error:
            paths = {str(file): path for path, file in self._files.items()}
            places = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
            if isinstance(error, SyntaxError):
                places.append((error.filename or "", error.lineno))
            ours = [(paths[file], line) for file, line in places if file in paths]
            path, line = ours[-1] if ours else (f"{module}.py", "?")
            reason = str(error).replace(f"{self.name}.", "").rstrip(".")
            mend = "Correct the file"
            if isinstance(error, ModuleNotFoundError):
                mend = "Put that module in the same folder, or install it on every node"
            raise InputError(
                f"{path} cannot be imported: {type(error).__name__} at line {line}: {reason}. "
                f"{mend}."
            ) from error

    def will_read(self, *, importing: bool) -> dict[Read, str]:
        if not importing and self._before_reading is None:
            modules = (m for name, m in list(sys.modules.items()) if name.startswith(self.name))
            members = [value for module in modules for value in vars(module).values()]
            own = [m for m in members if str(getattr(m, "__module__", "")).startswith(self.name)]
            holders = Reach(*own, self.unpickled).holders
            self._before_reading = Snapshot.of_state(holders)
            self._keeps_data = any(isinstance(holder.target, CACHED) for holder in holders)
        return self._read_on_import if importing else self._read_since

    def held_reads(self) -> Reads:
        """What it may still have in memory, and so need not read again for another cell."""
        if self._before_reading and not self._keeps_data:
            self._keeps_data = bool(self._before_reading.changed())
        return self._read_on_import | (self._read_since if self._keeps_data else {})

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        module = self._ours(importlib.util.resolve_name(name, package))
        return importlib.import_module(name, package) if module is None else self._module(module)

    def _ours(self, name: str) -> str | None:
        """The name within this package; None for an installed module."""
        top, _, rest = name.partition(".")
        return rest if top == self.name else name if top in self._source.imported else None

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        package = (globals or {}).get("__package__")
        inner = self._ours(importlib.util.resolve_name("." * level + name, package))
        if inner is None:
            found = builtins.__import__(name, globals, locals, fromlist, level)
            return self._importlib if found is importlib else found
        module = self._module(inner)
        if not fromlist:
            return self._module(inner.partition(".")[0])
        for member in getattr(module, "__all__", ()) if "*" in fromlist else fromlist:
            child = f"{inner}.{member}".lstrip(".")
            if not hasattr(module, member) and self._has(child):
                self._module(child)
        return module

    def _has(self, module: str) -> bool:
        stem = module.replace(".", "/")
        return any(path.startswith((f"{stem}/", f"{stem}.py")) for path in self._source.modules)

    def _module(self, module: str) -> ModuleType:
        name = f"{self.name}.{module}".rstrip(".")
        with _LOCK:
            if name not in sys.modules:
                above, _, last = module.rpartition(".")
                parent = self._module(above)
                if name not in sys.modules:  # its package may have imported it
                    self._execute(module, name)
                    setattr(parent, last, sys.modules[name])
            return sys.modules[name]

    def _execute(self, module: str, name: str) -> None:
        stem = module.replace(".", "/")
        path = next((p for p in (f"{stem}/__init__.py", f"{stem}.py") if p in self._files), None)
        if path is None:
            if module not in self._source.imported and not self._has(module):
                raise ModuleNotFoundError(f"No module named {module!r}", name=module)
            sys.modules[name] = ModuleType(name)  # a folder with no __init__.py
            sys.modules[name].__path__ = []
            return
        origin = self._source.origins.get(path)
        file = mirror.located(origin) if origin else self._files[path]
        spec: Any = importlib.util.spec_from_file_location(name, file)
        loaded = sys.modules[name] = importlib.util.module_from_spec(spec)
        vars(loaded)["__builtins__"] = self.builtins
        outer, _running.path = getattr(_running, "path", None), path
        try:
            code = compile(self._source.modules[path], self._files[path], "exec", dont_inherit=True)
            exec(code, vars(loaded))
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            _running.path = outer
            if self._read_on_import:  # Numba's own cache goes by this date, and knows of no data
                with suppress(OSError):
                    os.utime(self._files[path])


def package_of(source: Source) -> Package:
    """`__file__` is the user's own file. Tracebacks show a copy, which no edit reaches."""
    with _LOCK:
        held = _PACKAGES.get(source.name)
        if not held or held.origins != source.origins or source.name not in sys.modules:
            _unload(source.name)  # the same text in another folder has other data beside it
            _PACKAGES[source.name] = package = Package(source, source.name, _copies(source))
            observing.observe(source.name, package)
        return _PACKAGES[source.name]


def forget_packages() -> None:
    """The next to use users' code imports it afresh, and so reads its data again."""
    with _LOCK:
        for name in _PACKAGES:
            _unload(name)
        _PACKAGES.clear()
        observing.stop_observing()
        forget_digests()


@contextmanager
def imported_afresh() -> Iterator[None]:
    """Around a call from a user's own process, which may have edited data since the last."""
    forget_packages()
    try:
        yield
    finally:
        forget_packages()


@contextmanager
def on_trial(source: Source) -> Iterator[Package]:
    """A package that is then forgotten."""
    name, path = CONTENT_PREFIX + os.urandom(10).hex(), list(sys.path)
    try:
        yield Package(source, name, {path: Path(file) for path, file in source.origins.items()})
    finally:
        sys.path[:] = path
        _unload(name)


def refuse_while_importing() -> None:
    """For `sweep`: each worker imports a policy's file, and must not start a sweep of its own."""
    if getattr(_running, "path", None):
        raise InputError(
            "It starts a sweep when it is imported, and every worker imports it. "
            'Put that call under `if __name__ == "__main__":`'
        )


def _unload(package: str) -> None:
    for module in [module for module in sys.modules if module.startswith(package)]:
        del sys.modules[module]


def _copies(source: Source) -> dict[str, Path]:
    files = {path: cache_folder() / "code" / source.name / path for path in source.modules}
    for path, file in files.items():
        content = source.modules[path].encode()
        with suppress(OSError):
            if file.read_bytes() == content:
                continue
        save_in_cache(file, content)
    return files
