"""Finds the functions of a user's that some objects lead to, and all that they can change."""

import dis
import functools
import random
import sys
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from bandits.base.bytecode import codes_in, names_in
from bandits.base.packages import RESERVED, is_built_in, is_own, named_by_content
from bandits.compiler.functions import Compiled

ATOMS = (type(None), bool, int, float, complex, str, bytes)
GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
CACHED = type(functools.cache(len))
_MOST_MEMBERS = 10_000  # of a container that is looked into
_MOST_BYTES = 10**8  # of an array that is watched
_WRAPPERS = {
    MethodType: ("__self__", "__func__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    functools.cached_property: ("func",),
    functools.partial: ("func", "args", "keywords"),
}


class Holder(NamedTuple):
    """Something that code can change: `target`, or if there is a `key`, that one global in it."""

    name: str
    target: Any
    key: str | None = None


class Step(NamedTuple):
    """A bytecode instruction, with the one before it."""

    function: FunctionType
    code: CodeType
    now: dis.Instruction
    before: dis.Instruction

    @property
    def place(self) -> str:
        line = self.now.positions.lineno if self.now.positions else None
        return f"{Path(self.code.co_filename).name}, line {line or self.code.co_firstlineno}"


class Reach:
    """The packages of the roots count as the user's, even if they are installed."""

    def __init__(self, *roots: Any) -> None:
        self.functions: list[FunctionType] = []
        self.compiled: list[Compiled] = []
        self.classes: list[type] = []
        self.holders: list[Holder] = []
        homes = (str(getattr(root, "__module__", None)) for root in roots)
        self._packages = {home.partition(".")[0] for home in homes} - RESERVED
        self._met: dict[Any, Any] = {}  # by id, and held so that no other takes it
        waiting = deque((getattr(r, "__name__", type(r).__name__), r) for r in roots)
        while waiting:
            name, value = waiting.popleft()
            if not isinstance(value, ATOMS) and id(value) not in self._met:
                self._met[id(value)] = value
                waiting.extend(self._parts(name, value))

    def __bool__(self) -> bool:
        return bool(self.functions or self.classes)

    def is_users(self, module: Any) -> bool:
        return str(module).partition(".")[0] in self._packages or is_own(module)

    @functools.cached_property
    def steps(self) -> list[Step]:
        found = []
        for function in self.functions:
            for code in codes_in(function.__code__):
                each = [s for s in dis.get_instructions(code) if s.opname != "EXTENDED_ARG"]
                found += [Step(function, code, s, each[at - 1]) for at, s in enumerate(each)]
        return found

    def naming(self, *names: str) -> list[Step]:
        """Where the code has one of these as a name or a string."""
        return [s for s in self.steps if isinstance(s.now.argval, str) and s.now.argval in names]

    def place_of(self, steps: Collection[Step]) -> str:
        """As " (file.py, line 3)". A line that changes something comes first."""
        changing = {step.place for step in self.steps if _changes(step.now)}
        places = sorted((step.place for step in steps), key=lambda place: place not in changing)
        return f" ({places[0]})" if places else ""

    def _parts(self, name: str, value: Any) -> Iterable[tuple[str, Any]]:
        kind = type(value)
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return self._of_class(value)
        if kind in _WRAPPERS:
            return [(name, getattr(value, member)) for member in _WRAPPERS[kind]]
        if isinstance(value, Compiled) or kind.__module__ == "numba.core.registry":
            if isinstance(value, Compiled) and self.is_users(value.__module__):
                self.compiled.append(value)
            return [(name, getattr(value, "py_func", None))]
        if isinstance(value, np.ndarray):
            self._hold(name, value, only_if=value.flags.writeable and value.nbytes <= _MOST_BYTES)
        elif isinstance(value, (*GENERATORS, CACHED)):
            self._hold(name, value, only_if=not isinstance(value, random.SystemRandom))
            return [(name, getattr(value, "__wrapped__", None))]
        elif isinstance(value, tuple | frozenset | list | set | deque | dict):
            self._hold(name, value, only_if=not isinstance(value, tuple | frozenset))
            members = value.values() if isinstance(value, dict) else value
            return [(name, member) for member in members] if len(value) <= _MOST_MEMBERS else ()
        elif kind is SimpleNamespace or self.is_users(home := kind.__module__) or is_built_in(home):
            self._hold(name, value, only_if=hasattr(value, "__dict__"))
            attributes = getattr(value, "__dict__", {}).items()
            return [(kind.__name__, kind), *((f"{name}.{k}", v) for k, v in attributes)]
        return ()

    def _hold(self, name: str, target: Any, *, only_if: bool = True) -> None:
        if only_if:
            self.holders.append(Holder(name, target))

    def _of_class(self, kind: type) -> Iterator[tuple[str, Any]]:
        if self.is_users(kind.__module__):
            self.classes.append(kind)
            self._hold(kind.__name__, kind)
            yield from ((base.__name__, base) for base in kind.__bases__)
            yield from ((f"{kind.__name__}.{k}", v) for k, v in written_in(kind).items())

    def _of_function(self, function: FunctionType) -> Iterator[tuple[str, Any]]:
        name, code, home = function.__name__, function.__code__, function.__globals__
        yield name, getattr(function, "__wrapped__", None)
        if code.co_filename == "<string>" and name.startswith("__"):  # made by `dataclass`
            return
        if not self.is_users(home.get("__name__")):
            return
        self.functions.append(function)
        self._hold(name, function)
        yield from ((f"{name}.{key}", value) for key, value in vars(function).items())
        given = code.co_varnames[: code.co_argcount][::-1], (function.__defaults__ or ())[::-1]
        yield from (*zip(*given, strict=False), *(function.__kwdefaults__ or {}).items())
        for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self._hold(variable, cell)
            yield from ((variable, content) for content in in_cell(cell))
        names = names_in(code)
        top = str(home.get("__name__")).partition(".")[0]
        prefix = f"{top}." if named_by_content(top) else ""
        imported = (sys.modules.get(prefix + module) for module in sorted(names))
        for members in (home, *(vars(m) for m in imported if self._is_users_module(m))):
            yield from self._of_globals(members, names)

    def _of_globals(self, members: dict[str, Any], names: set[str]) -> Iterator[tuple[str, Any]]:
        for key in sorted(name for name in names if not name.startswith("__")):
            if (id(members), key) not in self._met:
                self._met[id(members), key] = members
                self.holders.append(Holder(key, members, key))
                yield key, members.get(key)
            if self._is_users_module(module := members.get(key)):
                yield from self._of_globals(vars(module), names - {key})

    def _is_users_module(self, value: Any) -> bool:
        return isinstance(value, ModuleType) and self.is_users(value.__name__)


def written_in(kind: type) -> dict[str, Any]:
    """A class's members, less the notes that Python keeps there."""
    return {k: v for k, v in vars(kind).items() if k[:2] != "__" or _is_method(v)}


def in_cell(cell: Any) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:  # it is empty
        return []


def _is_method(member: Callable[..., Any]) -> bool:
    return isinstance(member, FunctionType | Compiled)


def _changes(step: dis.Instruction) -> bool:
    stores = step.opname in ("STORE_ATTR", "STORE_SUBSCR", "STORE_GLOBAL", "STORE_DEREF")
    in_place = step.opname == "BINARY_OP" and step.argrepr.endswith("=")
    return stores or in_place or step.argval in ("append", "add", "extend", "pop", "update")
