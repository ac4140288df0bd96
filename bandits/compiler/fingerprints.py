"""Hashes of all that a function's machine code rests on, wherever that code lies."""

import enum
import hashlib
import os
import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import types
from numba.extending import is_jitted

from bandits.base.bytecode import global_names, names_in
from bandits.base.packages import is_core, named_by_content
from bandits.compiler.functions import Compiled

UNTRACED = "untraced"  # in the fingerprint of code whose changes could not be noticed

_LIBRARIES = ("builtins", "math", "numba", "numpy")
_CONSTANTS = (int, float, complex, str, bytes, np.generic, np.ndarray, np.dtype)
_FIRST_SEEN: WeakKeyDictionary[Any, str] = WeakKeyDictionary()  # a hash of a function's constants


def short_hash(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


class _Untraceable(Exception):
    pass


def fingerprint(values: Iterable[Any]) -> str:
    """Of compiled functions and constants, with all they use. CORE_DIGEST covers the rest."""
    visited: set[Any] = set()
    try:
        return short_hash([list(_frozen(value, visited)) for value in values])
    except _Untraceable:
        return UNTRACED + os.urandom(8).hex()


def names_reached(functions: Iterable[Any]) -> set[str] | None:
    """Every attribute that these compiled functions, or any they call, may use. None if unsure."""
    visited: set[Any] = set()
    try:
        for function in functions:
            list(_frozen(function, visited))
    except _Untraceable:
        return None
    names = set().union(*(names_in(function.__code__) for function in visited))
    return None if "getattr" in names or "hasattr" in names else names


def note_helpers(function: Any) -> None:
    """To be called before plain code may have compiled the function's helpers with Numba."""
    if isinstance(function, Compiled) and not is_core(str(function.__module__)):
        with suppress(_Untraceable, ValueError):
            fingerprint(value for _, value in _used_by(function.py_func) if is_jitted(value))


def _frozen(value: Any, visited: set[Any]) -> Iterator[Any]:
    """Describes a value that Numba builds into the code."""
    if isinstance(value, Compiled):
        if value.frozen is value.py_func:
            raise _Untraceable
        yield value.options()
        yield from _reach(value.frozen, visited)
    elif is_jitted(value):
        if not _is_covered(str(value.__module__)):
            # Code from Numba's own cache, or made before we looked, has unknown constants in it.
            if value.stats.cache_path or (value.signatures and value.py_func not in _FIRST_SEEN):
                raise _Untraceable
            yield sorted(map(str, value.locals.items()))
        yield sorted(value.targetoptions.items())
        yield from _reach(value.py_func, visited)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for member in value:
            yield from _frozen(member, visited)
    elif value is None or isinstance(value, _CONSTANTS):
        yield pickle.dumps(value)
    elif isinstance(value, types.Type):
        yield describe_type(value)
    elif isinstance(value, type) and named_by_content(value.__module__):
        yield value.__module__, value.__qualname__
        yield from _frozen(_settings_of(value), visited)
    else:
        yield _library_name(value)


def _settings_of(kind: Any) -> tuple[Any, ...]:
    """What compiled code takes from a user's class. Its text does not fix that: a file may."""
    if issubclass(kind, enum.Enum):
        return tuple((name, member.value) for name, member in kind.__members__.items())
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return kind._fields, tuple(kind._field_defaults.items())
    if issubclass(kind, BaseException):
        return ()
    raise _Untraceable


def _library_name(value: Any) -> tuple[str, str]:
    """A name stands for a value only if the library has that very value under it."""
    if isinstance(value, ModuleType) and _is_covered(value.__name__):
        return value.__name__, ""
    home = "numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", None))
    name = str(getattr(value, "__name__", ""))
    if not _is_covered(home) or getattr(sys.modules.get(home), name, None) is not value:
        raise _Untraceable
    return home, name


def _reach(function: Any, visited: set[Any]) -> Iterator[Any]:
    yield function.__module__, function.__qualname__
    if function in visited:
        return
    visited.add(function)
    if _is_covered(str(function.__module__)):
        for target in getattr(function, "bound_to", ()):
            yield from _frozen(target, visited)
        return
    if function.__module__ not in sys.modules:  # cached code is loaded beside its module
        raise _Untraceable
    yield _instructions(function.__code__)
    constants = []
    for name, value in _used_by(function):
        described = list(_frozen(value, visited))
        constants.append(
            id(value) if isinstance(value, Compiled) or is_jitted(value) else described
        )
        yield name, described
    # If one has changed since we first looked, there is no telling which its machine code has.
    if _FIRST_SEEN.setdefault(function, now := short_hash(constants)) != now:
        raise _Untraceable


def _used_by(function: Any) -> Iterator[tuple[str, Any]]:
    """Its defaults, its closure and its globals."""
    code, cells = function.__code__, function.__closure__ or ()
    yield "defaults", function.__defaults__
    closure = {name: cell.cell_contents for name, cell in zip(code.co_freevars, cells, strict=True)}
    used = {k: function.__globals__[k] for k in global_names(code) & function.__globals__.keys()}
    for name, value in sorted((used | closure).items()):
        yield from _members(name, value, names_in(code))


def _members(name: str, value: Any, attributes: set[str]) -> Iterator[tuple[str, Any]]:
    """Of a user's module, only the members that the function names are built in."""
    if not isinstance(value, ModuleType) or _is_covered(value.__name__):
        yield name, value
        return
    if hasattr(value, "__getattr__"):
        raise _Untraceable
    for member in sorted(attributes & vars(value).keys()):
        yield from _members(f"{name}.{member}", vars(value)[member], attributes - {member})


def _is_covered(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES or is_core(module)


def _instructions(code: CodeType) -> Any:
    constants = [_instructions(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    names = code.co_names, code.co_varnames, code.co_freevars
    return code.co_code, code.co_exceptiontable, code.co_argcount, constants, names


def describe_type(kind: Any) -> Any:
    """A Numba type. A named tuple's own text leaves out the names of its fields."""
    if not hasattr(kind, "types"):
        return str(kind)
    members = [describe_type(member) for member in kind]
    named = getattr(kind, "instance_class", None)
    if not named:
        return members
    found = getattr(sys.modules.get(named.__module__), named.__qualname__, None)
    importable = found is named and named.__module__ != "__main__"
    return named.__module__, named.__name__, kind.fields, members, importable or UNTRACED
