"""Hashes of all that a function's machine code rests on, wherever that code lies."""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from bandits.base.bytecode import global_names, names_in
from bandits.base.packages import core_digest, is_core, named_by_content
from bandits.compiler.functions import Compiled

UNTRACED = "untraced"  # in the fingerprint of code whose changes could not be noticed

_LIBRARIES = ("builtins", "math", "numba", "numpy")


def short_hash(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


CORE_DIGEST = core_digest()  # fixed at import, so that it describes the code that runs here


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


def _frozen(value: Any, visited: set[Any]) -> Iterator[Any]:
    """Describes a value that Numba builds into the code."""
    if isinstance(value, Compiled):
        if value.frozen is value.py_func:
            raise _Untraceable
        yield value.options()
        yield from _reach(value.frozen, visited)
    elif is_jitted(value):
        yield sorted(value.targetoptions.items())
        yield from _reach(value.py_func, visited)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for member in value:
            yield from _frozen(member, visited)
    elif value is None or isinstance(value, int | float | str | np.generic | np.ndarray):
        yield pickle.dumps(value)
    else:
        is_module = isinstance(value, ModuleType)
        home = value.__name__ if is_module else getattr(value, "__module__", None)
        known = _is_covered(str(home)) or (isinstance(value, type) and named_by_content(str(home)))
        if not (known or isinstance(value, np.ufunc)):
            raise _Untraceable
        yield home, getattr(value, "__qualname__", getattr(value, "__name__", ""))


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
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _frozen((function.__defaults__, cells), visited)
    attributes = names_in(function.__code__)
    for name in sorted(global_names(function.__code__) & function.__globals__.keys()):
        yield name
        yield from _global(function.__globals__[name], attributes, visited)


def _global(value: Any, attributes: set[str], visited: set[Any]) -> Iterator[Any]:
    """Of a user's module, only the members that the function names are built in."""
    if not isinstance(value, ModuleType) or _is_covered(value.__name__):
        yield from _frozen(value, visited)
        return
    if hasattr(value, "__getattr__"):
        raise _Untraceable
    for name in sorted(attributes & vars(value).keys()):
        yield name
        yield from _global(vars(value)[name], attributes - {name}, visited)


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
