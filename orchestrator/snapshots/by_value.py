"""Pickles a user's classes and functions with all that they refer to.

cloudpickle alone would name a module that a worker lacks; and loading its pickle in the process
that made it overwrites the user's own class. Here the copy is always a new one.
"""

import enum
import functools
import inspect
import io
import linecache
import marshal
import pickle
import sys
import threading
import types
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PosixPath, PurePosixPath
from typing import Any, Generic, TypeVar

import cloudpickle

from bandits.base.bytecode import codes_in, global_names, names_in
from bandits.base.packages import is_own, named_by_content
from orchestrator.snapshots.importing import Package

_CLASS_MACHINERY = {"__dict__", "__weakref__", "__module__", "__slots__", "__slotnames__"}
_CLASS_MACHINERY |= {"_abc_impl", "__firstlineno__", "__static_attributes__"}
_LOCKS = {type(make()): make for make in (threading.Lock, threading.RLock)}
_CACHED = type(functools.cache(len))


@dataclass(frozen=True, eq=False)
class _Globals:
    """Stands for the copy of a module, which holds only what is needed of it."""

    name: str
    package: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _new_globals, (self.name, self.package)


def by_name(value: Any) -> bool:
    """Whether a class or a function can be imported, by its name, from what is installed."""
    module = getattr(value, "__module__", None)
    if is_own(module):
        return False
    found: Any = sys.modules[str(module)]
    for name in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is value or (isinstance(value, type) and "<locals>" not in value.__qualname__)


def plain_name(module: str) -> str:
    """As the user knows it."""
    return module.partition(".")[2] if named_by_content(module) else module


def globals_of(function: types.FunctionType) -> dict[str, Any]:
    """The user's globals that it uses. What it may hand to `eval` is included."""
    if not is_own(function.__globals__.get("__name__")):
        return {}
    codes, names = codes_in(function.__code__), global_names(function.__code__)
    if names & {"eval", "exec", "globals"}:
        texts = " ".join(c for code in codes for c in code.co_consts if isinstance(c, str))
        names |= set("".join(c if c.isalnum() or c == "_" else " " for c in texts).split())
    names -= {"__name__", "__builtins__", "__package__"}
    return {name: function.__globals__[name] for name in sorted(names & set(function.__globals__))}


def members_of(holder: type | types.ModuleType) -> dict[str, Any]:
    """What the user wrote or set in a class or a module."""
    members = dict(vars(holder))
    if isinstance(holder, types.ModuleType):
        return {k: v for k, v in members.items() if not k.startswith(("__", "@"))}
    if "__annotations__" in members:
        with suppress(Exception):  # as strings they would need globals that no code uses
            members["__annotations__"] = inspect.get_annotations(holder, eval_str=True)
    if isinstance(holder, enum.EnumType):
        rest = {k: v for k, v in members.items() if k not in holder.__members__}
        return {k: v for k, v in rest.items() if k[0] != "_" or _is_own_method(v)}
    slot = types.MemberDescriptorType
    return {k: v for k, v in members.items() if k not in _CLASS_MACHINERY and type(v) is not slot}


def _is_own_method(member: Any) -> bool:
    function = getattr(member, "__func__", member)
    return isinstance(function, types.FunctionType) and is_own(function.__globals__["__name__"])


def _submodules_used_by(function: types.FunctionType, used: dict[str, Any]) -> list[Any]:
    """After `import xml.dom` the global is just `xml`, and a worker must import the rest too."""
    names = names_in(function.__code__)
    found = [value for value in used.values() if isinstance(value, types.ModuleType)]
    for module in found:  # it grows
        children = (sys.modules.get(f"{module.__name__}.{name}") for name in sorted(names))
        found += [child for child in children if child is not None and child not in found]
    return [module for module in found if not is_own(module.__name__)]


def class_body(kind: type) -> dict[str, Any]:
    """What a class must have from the start."""
    names = ["__slots__", *["__orig_bases__"] * (Generic in kind.__bases__)]
    body = {name: vars(kind)[name] for name in names if name in vars(kind)}
    if isinstance(kind, enum.EnumType):
        body |= {name: m for name, m in members_of(kind).items() if name == "__init__"}
        body |= {name: member.value for name, member in kind.__members__.items()}  # type: ignore[var-annotated]
    return body


def reduce_other(value: Any) -> Any:
    """Pickle's recipe for what pickle would refuse, or would copy though it must stay one."""
    kind: Any = type(value)
    if kind is types.CellType:
        with suppress(ValueError):  # it is empty
            return _new_cell, (), {"cell_contents": value.cell_contents}, None, None, _set
        return _new_cell, ()
    if kind in _LOCKS:
        return _new_lock, (kind.__name__,)
    if kind is functools.cached_property:
        return kind, (value.func,), {"attrname": value.attrname}
    if kind is TypeVar and is_own(value.__module__):  # cloudpickle would give it a random id
        return kind, (value.__name__,)
    if kind is _CACHED:
        return _cached, (value.__wrapped__, value.cache_parameters())
    if kind.__module__ == "numba.core.registry":
        return _jitted, (value.py_func, value.locals, value.targetoptions)
    if kind.__module__ == "builtins" or is_own(kind.__module__):
        return NotImplemented
    if name := _constants(kind).get(id(value)):
        return getattr, (sys.modules[kind.__module__], name)
    return NotImplemented


@functools.cache
def _constants(kind: type) -> dict[int, str]:
    """Such as `dataclasses.MISSING`, which is told by identity."""
    members = vars(sys.modules[kind.__module__]).items()
    return {id(v): k for k, v in members if type(v) is kind and k[:2] != "__" and k != "_"}


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.lines: dict[str, list[str]] = {}
        self._globals: dict[int, _Globals] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.FunctionType):
            return NotImplemented if by_name(value) else self._function(value)
        if isinstance(value, type):
            return super().reducer_override(value) if by_name(value) else self._class(value)
        if isinstance(value, types.ModuleType) and is_own(value.__name__):
            return _same, (self._copy_of(vars(value)),), members_of(value), None, None, _set
        if callable(value) and by_name(value):  # such as a compiled function of the toolkit
            return value.__qualname__
        if type(value) in (PosixPath, PurePosixPath):  # as one string, which an export can find
            return type(value), (str(value),)
        return reduce_other(value)

    def _copy_of(self, names: dict[str, Any]) -> _Globals:
        if id(names) not in self._globals:
            name = f"{plain_name(str(names.get('__name__')))}_{len(self._globals)}"
            package = plain_name(names.get("__package__") or "")
            self._globals[id(names)] = _Globals(name.replace(".", "_"), package)
        return self._globals[id(names)]

    def _function(self, function: types.FunctionType) -> tuple[Any, ...]:
        home, code = function.__globals__, function.__code__
        module: Any = sys.modules.get(home.get("__name__", ""))
        names = ["__name__", "__qualname__", "__doc__", "__defaults__", "__kwdefaults__"]
        attributes = {name: getattr(function, name) for name in names} | vars(function)
        if is_own(home.get("__name__")):
            module = self._copy_of(home)
            self.lines[code.co_filename] = linecache.getlines(code.co_filename)
        arguments = (module, marshal.dumps(code), function.__closure__)
        state = (used := globals_of(function), attributes, _submodules_used_by(function, used))
        return _new_function, arguments, state, None, None, _fill_function

    def _class(self, kind: type) -> tuple[Any, ...]:
        module = sys.modules.get(kind.__module__)
        home = self._copy_of(vars(module) if module else _NO_MODULE)
        arguments = (home, kind.__qualname__, type(kind), kind.__bases__, class_body(kind))
        return _new_class, arguments, members_of(kind), None, None, _set


_NO_MODULE = {"__name__": "__main__"}


def dumps(value: Any) -> bytes:
    """The object, and then the text of its code, for tracebacks."""
    content = io.BytesIO()
    pickler = _Pickler(content)
    pickler.dump(value)
    return content.getvalue() + pickle.dumps(pickler.lines)


def loads(content: bytes, package: Package) -> Any:
    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            found = super().find_class(module, name)
            return functools.partial(found, into=package) if found is _new_globals else found

    stream = io.BytesIO(content)
    value = Unpickler(stream).load()
    for file, lines in pickle.load(stream).items():
        if lines:
            linecache.cache.setdefault(file, (len(lines), None, lines, file))
    return value


def _new_globals(name: str, package: str, *, into: Package) -> types.ModuleType:
    module = sys.modules[f"{into.name}.{name}"] = types.ModuleType(f"{into.name}.{name}")
    module.__package__ = f"{into.name}.{package}".rstrip(".")
    vars(module)["__builtins__"] = into.builtins
    return module


def _new_function(module: types.ModuleType, code: bytes, closure: Any) -> types.FunctionType:
    return types.FunctionType(marshal.loads(code), vars(module), closure=closure)


def _fill_function(function: types.FunctionType, state: tuple[dict[str, Any], ...]) -> None:
    function.__globals__.update(state[0])
    _set(function, state[1])


def _new_class(
    module: types.ModuleType, name: str, meta: type, bases: tuple[type, ...], body: dict[str, Any]
) -> type:
    def fill(namespace: dict[str, Any]) -> None:
        for key, value in {"__module__": module.__name__, "__qualname__": name, **body}.items():
            namespace[key] = value

    kind = types.new_class(name.rpartition(".")[2], bases, {"metaclass": meta}, fill)
    vars(module).setdefault(name, kind)  # cached machine code finds a named tuple by its name
    return kind


def _new_cell() -> types.CellType:
    return types.CellType()


def _new_lock(name: str) -> Any:
    return next(make() for kind, make in _LOCKS.items() if kind.__name__ == name)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _jitted(function: Any, local_types: dict[str, Any], options: dict[str, Any]) -> Any:
    """Not compiled yet: the user's has frozen the globals as they were when it was first called."""
    from numba import jit

    return jit(function, locals=local_types, **options)


def _same(value: Any) -> Any:
    return value


def _set(holder: Any, members: dict[str, Any]) -> None:
    for name, value in members.items():
        setattr(holder, name, value)
