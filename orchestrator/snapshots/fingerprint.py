"""A hash of an object in memory: of its code and of all that the code refers to.

It is the same in another process, and in another cell of a notebook. A pickle is not: it holds
file names, line numbers and the order of sets.
"""

import dataclasses
import hashlib
import importlib
import sys
import types
from collections.abc import Collection, Iterator
from pathlib import PurePath
from typing import Any

import cloudpickle
import numpy as np

from bandits.base.options import without_defaults
from bandits.base.packages import is_built_in, is_own
from bandits.compat.keys import CACHED_IN_AN_INSTANCE
from bandits.model.instance import Instance
from orchestrator.snapshots import by_value
from orchestrator.snapshots.fields import built_in_defaults
from orchestrator.snapshots.importing import Package
from orchestrator.snapshots.lookups import Lookups

_ATOMS = (type(None), bool, int, float, complex, str, bytes, type(...), type(NotImplemented))
_DERIVED = ("__doc__", "__dataclass_fields__", "__dataclass_params__", "__match_args__")


class Fingerprint:
    """With `among`, a package's submodules that are not among those are passed over.

    What an `Instance` has merely worked out counts only with `cached`, as it did in cfb9745.
    """

    def __init__(
        self, value: Any, among: Collection[str] | None = None, *, cached: bool = False
    ) -> None:
        self.met_cached, self._cached = False, cached
        self.lookups = Lookups()
        self.obstacles: list[str] = []  # what cannot be pickled
        self.modules: set[str] = set()  # the installed ones that it refers to
        self.built_ins: set[str] = set()
        self._among = among
        self._hash = hashlib.sha256()
        self._met: dict[int, tuple[int, Any]] = {}  # by id: its number, and itself to keep the id
        self._where = "it"
        try:
            self._add(value)
        except RecursionError:
            self.obstacles.append("it refers to something that is nested too deeply")
        self.digest = self._hash.hexdigest()

    def _write(self, *words: Any) -> None:
        self._hash.update(repr(words).encode())

    def _add(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self._write(hex(value) if kind is int else value, kind.__name__)
        elif kind is types.MethodType and value.__func__ is Package.import_module:
            self._add(importlib.import_module)
        elif id(value) in self._met:
            self._write("again", self._met[id(value)][0])
        else:
            # Whether two equal tuples, say, are one object is Python's choice, and does not count.
            if kind.__hash__ in (None, object.__hash__):
                self._met[id(value)] = len(self._met), value
            for part in self._parts(value):
                self._add(part)
            self._write("end")

    def _parts(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        if kind in (tuple, list):
            yield kind.__name__
            yield from value
        elif kind is dict:
            yield "dict"
            yield from (part for item in value.items() for part in item)
        elif kind in (set, frozenset):
            yield "set"
            yield from sorted(
                value,
                key=lambda member: Fingerprint(member, self._among, cached=self._cached).digest,
            )
        elif kind is np.ndarray and not value.dtype.hasobject:
            yield from ("array", str(value.dtype), value.shape)
            self._hash.update(value.tobytes())
        elif isinstance(value, np.generic):
            yield from ("number", str(value.dtype), value.tobytes())
        elif isinstance(value, PurePath):
            yield from ("path", str(value))
        elif kind is types.CodeType:
            yield from self._code_parts(value)
        elif isinstance(value, types.ModuleType):
            yield from self._module_parts(value)
        elif isinstance(value, types.FunctionType | type):
            yield from self._definition_parts(value)
        else:
            yield from self._object_parts(value)

    def _named(self, members: dict[str, Any]) -> Iterator[Any]:
        outer = self._where
        for name in sorted(members):
            self._write(name)
            self._where = f"`{name}`"
            yield members[name]
        self._where = outer

    def _module_parts(self, module: types.ModuleType) -> Iterator[Any]:
        self._write("module", by_value.plain_name(module.__name__))
        if module.__name__ == "__main__":
            self.obstacles.append("it refers to the whole of `__main__`")
        elif is_own(module.__name__):
            members = by_value.members_of(module).items()
            yield from self._named({k: v for k, v in members if not self._passed_over(v)})
        else:
            self.modules.add(module.__name__)

    def _passed_over(self, member: Any) -> bool:
        if self._among is None or not isinstance(member, types.ModuleType):
            return False
        return is_own(member.__name__) and by_value.plain_name(member.__name__) not in self._among

    def _definition_parts(self, value: Any) -> Iterator[Any]:
        if by_value.by_name(value):
            # Ours go by their names alone, so that they may move between modules.
            ours = is_built_in(value.__module__) or value.__module__ == by_value.__name__
            self.built_ins |= {value.__name__} if ours else set()
            self.modules.add(value.__module__)
            self._write("installed", "bandits" if ours else value.__module__, value.__qualname__)
            return
        self._write("own", value.__qualname__)
        if isinstance(value, type):
            yield from (type(value), value.__bases__, by_value.class_body(value))
            yield from self._named(_written_in(value))
            return
        self.lookups.look_into(value)
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__, vars(value))
        cells = zip(value.__code__.co_freevars, value.__closure__ or (), strict=True)
        yield from self._named(dict(cells))
        yield from self._named(by_value.globals_of(value))

    def _code_parts(self, code: types.CodeType) -> Iterator[Any]:
        self._write(code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames)
        self._write(code.co_argcount, code.co_kwonlyargcount, code.co_flags & 0x3AF)
        yield from code.co_consts

    def _object_parts(self, value: Any) -> Iterator[Any]:
        if callable(value) and by_value.by_name(value):
            yield from self._definition_parts(value)
            return
        try:
            recipe = _recipe(value)
        except Exception:
            self.obstacles.append(f"{self._where} is a {type(value).__name__}")
            yield type(value).__name__
            return
        if isinstance(recipe, str):  # pickled by this name
            self._write(recipe, getattr(value, "__module__", None))
            return
        make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        if dataclasses.is_dataclass(value) and isinstance(state, dict):
            state = without_defaults(state, built_in_defaults(type(value)))
        if isinstance(value, Instance) and state and not self._cached:
            self.met_cached |= not state.keys().isdisjoint(CACHED_IN_AN_INSTANCE)
            state = {k: v for k, v in state.items() if k not in CACHED_IN_AN_INSTANCE}
        if type(value).__module__.startswith("scipy.stats") and isinstance(state, dict):
            state = {k: v for k, v in state.items() if k != "_random_state"}  # each has one
        yield from (make, arguments)
        if isinstance(state, dict) and all(type(key) is str for key in state):
            yield from state.values() if type(value) is types.CellType else self._named(state)
        else:
            yield state
        yield from (list(items or ()), list(pairs or ()))


def _recipe(value: Any) -> Any:
    if (recipe := by_value.reduce_other(value)) is not NotImplemented:
        return recipe
    if reducer := cloudpickle.Pickler.dispatch_table.get(type(value)):
        return reducer(value)
    return value.__reduce_ex__(4)


def _written_in(kind: type) -> dict[str, Any]:
    """Less what `dataclass` adds, which would change when a base class of ours gains an option."""
    members = {k: v for k, v in by_value.members_of(kind).items() if k not in _DERIVED}
    if "__dataclass_fields__" not in vars(kind):
        return members
    own = [f for f in dataclasses.fields(kind) if f.name in members.get("__annotations__", ())]
    written = {name: member for name, member in members.items() if not _is_generated(member)}
    options = [(f.name, f.default, f.default_factory, f.init) for f in own]
    return written | {"": [options, repr(vars(kind)["__dataclass_params__"])]}


def _is_generated(member: Any) -> bool:
    if not isinstance(member, types.FunctionType):
        return False
    inner = getattr(member, "__wrapped__", member)
    made = "__create_fn__" in getattr(getattr(inner, "__code__", None), "co_qualname", "")
    return made or member.__globals__ is vars(sys.modules["dataclasses"])
