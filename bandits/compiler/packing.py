"""Lays out a Python object's attributes for compiled code, and brings its numbers back.

A number takes one word. An array takes its address and shape, and is shared, not copied.
"""

import ctypes
import struct
import threading
import weakref
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core.errors import NumbaError

from bandits.base.packages import is_core
from bandits.compiler.fingerprints import (
    UNTRACED,
    describe_type,
    fingerprint,
    names_reached,
    short_hash,
)
from bandits.compiler.functions import Compiled
from bandits.compiler.object_type import GENERATOR, LAYOUTS, Layout, ObjectType

_NUMBER_TYPES = {"?": types.boolean, "q": types.int64, "d": types.float64}
_CONSTANTS = (bool, int, float, str, tuple, np.generic, np.ndarray)
_OUR_FORMS: dict[type, Any] = {}
_FORMATS = {bool: "?", float: "d", np.ndarray: None, str: None}
_WORD, _FLOAT = struct.Struct("q"), struct.Struct("d")
_address_of, _first_byte = ctypes.addressof, ctypes.c_char.from_buffer
_class_of: Any = type  # mypy takes the class of an unknown value to be unhashable
_PACKED: dict[int, "Packed"] = {}  # by the id of each object, while it lives
_latest = threading.local()  # a tuple's packing, which the next of its kind can mostly reuse


class Packed:
    """What is passed to compiled code in an object's place. It keeps the arrays alive."""

    def __init__(
        self,
        owner: Any,
        within: tuple[int, ...],
        only: set[str] | None = None,
        known_forms: dict[type, Any] = _OUR_FORMS,
    ) -> None:
        self._known_forms = known_forms
        self._members, self._within = _members(owner), (*within, id(owner))
        if only is not None and not _may_pass_it_on(tuple(self._members.values())):
            self._members = {name: v for name, v in self._members.items() if name in only}
        self._is_tuple = isinstance(owner, tuple)  # compiled code changes only its `round`
        self._numbers: dict[str, tuple[str, int]] = {}
        self._parts: list[tuple[Any, Packed]] = []
        self._words: list[int] = []
        forms, strided = [], getattr(_class_of(owner), "_of_any_strides", ())
        for name, value in self._members.items():
            at = len(self._words)
            try:
                form = self._add(value, name in strided)
            except _Unusable:
                del self._words[at:]
                form = ("left out", type(value).__name__)
            if isinstance(form, str):
                self._numbers[name] = form, 8 * at
            forms.append((name, form, at))
        self._memory = np.array([*self._words, 0], np.int64)
        self.address = _address(self._memory)
        self._numba_type_ = _object_type(_class_of(owner), tuple(forms))

    def refresh(self, owner: Any) -> bool:
        """Takes in new numbers. False if anything else was replaced."""
        members = _members(owner)
        if members.keys() != self._members.keys():
            return False
        changed = {
            name: value for name, value in members.items() if value is not self._members[name]
        }
        if any(
            _format(value) != self._numbers.get(name, "-")[0] for name, value in changed.items()
        ):
            return False
        if self._is_tuple:
            changed["round"] = members["round"]
        for name, value in changed.items():
            form, at = self._numbers[name]
            struct.pack_into(form, self._memory.data, at, value)
        self._members |= changed
        return all(packed.refresh(part) for part, packed in self._parts)

    def write_back(self, owner: Any) -> None:
        """Gives the object the numbers that compiled code has changed."""
        if self._is_tuple:
            return
        for name, (form, at) in self._numbers.items():
            (value,) = struct.unpack_from(form, self._memory.data, at)
            if value != self._members[name]:
                self._members[name] = value
                object.__setattr__(owner, name, value)
        for part, packed in self._parts:
            packed.write_back(part)

    def tables(self) -> tuple[Any, ...]:
        """Arrays, and tuples of them, that hold all that compiled code can change."""
        return self._memory, *self._members.values(), *(part.tables() for _, part in self._parts)

    def _add(self, value: Any, strided: bool = False) -> Any:
        """Appends the value's words. Returns its form, from which its type follows."""
        if type(value) is np.ndarray and (kind := value.dtype).kind in "biufcU" and kind.isnative:
            flags, order = value.flags, "C"
            self._words += (_address(value), *value.shape)
            if strided or not flags.c_contiguous:
                self._words += value.strides
                order = "F" if flags.f_contiguous and not strided else "A"
            return "array", kind, value.ndim, order, not flags.writeable
        if known := self._known_forms.get(type(value)):
            self._add_words(value)
            return known
        if form := _format(value):
            self._words.append(_WORD.unpack(_FLOAT.pack(value))[0] if form == "d" else int(value))
            return form
        if value is None or isinstance(value, str):
            return "constant", value
        if isinstance(value, tuple) and _is_a_solvers(_class_of(value)):
            return self._add_ours(value)
        if isinstance(value, tuple):
            return "tuple", type(value), tuple(self._add(member) for member in value)
        if has_compiled_methods(value) and id(value) not in self._within:
            packed = pack(value, self._within)
            self._parts.append((value, packed))
            self._words.append(packed.address)
            return "object", packed._numba_type_
        raise _Unusable

    def _add_ours(self, value: Any) -> Any:
        """A solver's tuple is read in place, which is cheaper than to pass its dozens of arrays.

        Its class fixes its form, so that is worked out once.
        """
        kind, first = _class_of(value), len(self._words)
        forms = []
        for name, member in value._asdict().items():
            at = len(self._words) - first
            if isinstance(member, np.random.Generator) and self._known_forms is not _OUR_FORMS:
                self._words += _generator_words(member)
                forms.append((name, ("generator",), at))
            else:
                forms.append((name, self._add(member), at))
        form = "object", _object_type(kind, tuple(forms), len(self._words) - first)
        if self._known_forms is _OUR_FORMS:
            _OUR_FORMS[kind] = form
        return form

    def _add_words(self, members: tuple[Any, ...]) -> None:
        words = self._words
        for member in members:
            try:
                words.append(_address_of(_first_byte(member)))
                words += member.shape
            except (TypeError, ValueError):  # no array, or one that is read-only, empty or strided
                self._add(member)


def pack(owner: Any, within: tuple[int, ...] = ()) -> Packed:
    """`owner` has compiled methods, or is a `Seen`."""
    is_tuple = isinstance(owner, tuple)
    packed = getattr(_latest, "packed", None) if is_tuple else _PACKED.get(id(owner))
    if packed is not None and packed.refresh(owner):
        return packed
    fresh = Packed(owner, within)
    if is_tuple:
        _latest.packed = fresh
        return fresh
    with suppress(TypeError):  # one with slots cannot be watched, and is packed for each call
        if packed is None:
            weakref.finalize(owner, _PACKED.pop, id(owner), None)
        _PACKED[id(owner)] = fresh
    return fresh


def pack_tables(tables: tuple[Any, ...]) -> Packed:
    """A named tuple of ours, which may hold others. Compiled code reads its members by name.

    As a tuple, each of their words would be an argument of each kernel, and slow to compile.
    """
    return Packed(tables, (), known_forms={})


def pack_for(method: Any, owner: Any) -> Packed:
    """With only what the object's own methods use, so that an option which only plain code reads
    does not make them compile again."""
    return Packed(owner, (), _names_used(_class_of(owner), method))


@lru_cache(maxsize=1024)
def _names_used(kind: type, method: Any) -> set[str] | None:
    return names_reached([method, *(other for _, other in _class_members(kind)[0])])


def _may_pass_it_on(part: Any) -> bool:
    """Whether a part has methods of the user's, which could be given the object that holds it."""
    if isinstance(part, tuple):
        return any(map(_may_pass_it_on, part))
    return _has_users_methods(_class_of(part))


@lru_cache(maxsize=1024)
def _has_users_methods(kind: type) -> bool:
    return bool(_class_members(kind)[0]) and not is_core(kind.__module__)


@lru_cache(maxsize=1024)
def _is_a_solvers(kind: type) -> bool:
    """Any named tuple of ours but `Seen`."""
    return is_core(kind.__module__) and not hasattr(kind, "_passed_by_address")


def has_compiled_methods(value: Any) -> bool:
    return bool(_class_members(_class_of(value))[0])


class _Unusable(Exception):
    pass


def _address(array: Any) -> int:
    try:
        return _address_of(_first_byte(array))  # a third of the time
    except (TypeError, ValueError):  # it is read-only, empty or strided
        return array.ctypes.data


def _generator_words(rng: np.random.Generator) -> list[int]:
    """In the order of `GENERATOR_WORDS`."""
    of = rng.bit_generator.ctypes
    parts = of.state, of.next_uint64, of.next_uint32, of.next_double
    return [ctypes.cast(part, ctypes.c_void_p).value or 0 for part in parts]


def _format(value: Any) -> str | None:
    if type(value) in _FORMATS:
        return _FORMATS[type(value)]
    if isinstance(value, np.bool_):
        return "?"
    if isinstance(value, (int, np.integer)):
        return "q" if -(2**63) <= value < 2**63 else None
    return "d" if isinstance(value, float | np.floating) else None


def _members(owner: Any) -> dict[str, Any]:
    if isinstance(owner, tuple):
        return owner._asdict()  # type: ignore[attr-defined]
    _, constants, slots = _class_members(_class_of(owner))
    named = {name: getattr(owner, name) for name in (*constants, *slots) if hasattr(owner, name)}
    return named | getattr(owner, "__dict__", {})


@lru_cache(maxsize=1024)
def _class_members(kind: type) -> tuple[list[tuple[str, Compiled]], list[str], list[str]]:
    """Its compiled methods, overridden ones too; and the names of its constants and its slots."""
    members = [member for base in kind.__mro__ for member in vars(base).items()]
    methods = [(name, value) for name, value in members if isinstance(value, Compiled)]
    constants = [n for n, value in members if isinstance(value, _CONSTANTS) and n[:2] != "__"]
    slots = [n for n, value in members if type(value).__name__ == "member_descriptor"]
    return methods, constants, slots


@lru_cache(maxsize=1024)
def _object_type(
    kind: type, forms: tuple[tuple[str, Any, int], ...], length: int = 0
) -> ObjectType:
    """Named by its fields and all its methods' code, so that cached code is never stale."""
    fields, left_out = {}, {}
    for name, form, at in forms:
        try:
            fields[name] = _type_of(form), at
        except (_Unusable, NumbaError):
            left_out[name] = f"of type {form[1]}" if form[0] == "left out" else "of no usable type"
    methods = _class_members(kind)[0]
    in_force = [(name, getattr(kind, name) is method) for name, method in methods]
    code = fingerprint(method for _, method in methods)
    content = code, in_force, [(name, describe_type(k), at) for name, (k, at) in fields.items()]
    mark = UNTRACED if UNTRACED in repr(content) else ""
    name = f"{kind.__name__}_{mark}{short_hash((content, id(forms) if mark else 0))}"
    LAYOUTS[name] = Layout(kind, fields, left_out, length)
    return ObjectType(name)


def _type_of(form: Any) -> Any:
    match form:
        case str():
            return _NUMBER_TYPES[form]
        case "array", dtype, dimensions, order, readonly:
            return types.Array(from_dtype(dtype), dimensions, order, readonly)
        case "constant", value:
            return types.none if value is None else types.literal(str(value))
        case "tuple", kind, members:
            return types.BaseTuple.from_types([_type_of(member) for member in members], kind)
        case ("generator",):
            return GENERATOR
        case "object", kind:
            return kind
    raise _Unusable
