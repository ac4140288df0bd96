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
from orchestrator.snapshots.source import Source

_LOCK = threading.RLock()
_PACKAGES: dict[str, "Package"] = {}
_running = threading.local()


class Package:
    def __init__(self, source: Source, name: str, files: Mapping[str, Path]) -> None:
        self.name, self._source, self._files = name, source, files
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
        spec: Any = importlib.util.spec_from_file_location(name, self._files[path])
        loaded = sys.modules[name] = importlib.util.module_from_spec(spec)
        vars(loaded)["__builtins__"] = self.builtins
        outer, _running.path = getattr(_running, "path", None), path
        try:
            code = compile(self._source.modules[path], spec.origin, "exec", dont_inherit=True)
            exec(code, vars(loaded))
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            _running.path = outer


def package_of(source: Source) -> Package:
    """Its files are written to the cache, for tracebacks and for `__file__`."""
    with _LOCK:
        if source.name not in _PACKAGES or source.name not in sys.modules:
            depth = max((path.count("../") for path in source.data), default=0)
            folder = cache_folder().joinpath("code", source.name, *["_"] * depth)
            texts = {path: text.encode() for path, text in source.modules.items()}
            for path, content in {**source.data, **texts}.items():
                _keep(Path(os.path.normpath(folder / path)), content)
            files = {path: folder / path for path in source.modules}
            _PACKAGES[source.name] = Package(source, source.name, files)
        return _PACKAGES[source.name]


@contextmanager
def on_trial(source: Source, files: Mapping[str, Path]) -> Iterator[Package]:
    """A package that is then forgotten, in which `__file__` is the user's own file."""
    name, path = CONTENT_PREFIX + os.urandom(10).hex(), list(sys.path)
    try:
        yield Package(source, name, {path: files[path] for path in source.modules})
    finally:
        sys.path[:] = path
        for module in [module for module in sys.modules if module.startswith(name)]:
            del sys.modules[module]


def refuse_while_importing() -> None:
    """For `sweep`: each worker imports a policy's file, and must not start a sweep of its own."""
    if getattr(_running, "path", None):
        raise InputError(
            "It starts a sweep when it is imported, and every worker imports it. "
            'Put that call under `if __name__ == "__main__":`'
        )


def _keep(file: Path, content: bytes) -> None:
    with suppress(OSError):
        if file.read_bytes() == content:
            return
    save_in_cache(file, content)
