"""How compiled code sees a Python object: as a pointer to the words that `packing` lays out.

Passing one costs nothing, and its arrays carry no reference counts: Python keeps them alive.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir as llvm
from numba import typeof, types
from numba.core import cgutils, ir
from numba.core.errors import TypingError
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

from bandits.base.packages import is_core
from bandits.compiler.functions import Compiled
from bandits.compiler.super_calls import method_named

_WORD = llvm.IntType(64)
NUMBERS = (types.boolean, types.int64, types.float64)
GENERATOR = typeof(np.random.Generator(np.random.SFC64(0)))
GENERATOR_WORDS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")


class Layout(NamedTuple):
    kind: type
    fields: dict[str, tuple[Any, int]]  # each one's Numba type and first word
    left_out: dict[str, str]  # the attributes that compiled code cannot hold, and what they are
    length: int = 0  # in words, if it lies within its holder; else that holds its address


LAYOUTS: dict[str, Layout] = {}  # by the name of the type, which is all that the cache stores


class ObjectType(types.Type):
    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.name]


@register_model(ObjectType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(ObjectType)
def _unbox(kind: Any, packed: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(packed, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, owner: ObjectType, name: str) -> Any:
        kind, fields, left_out, _ = owner.layout
        if name in fields:
            return fields[name][0]
        method = method_named(kind, name)
        if isinstance(method, Compiled):
            return types.BoundFunction(_method_template(owner, name), owner)
        shown = f"{kind.__name__}.{name.rpartition(' ')[2]}"
        if name in left_out:
            raise TypingError(
                f"{shown} is {left_out[name]}. Compiled code can use numbers, strings, arrays, "
                "tuples of these, and objects with compiled methods."
            )
        if method is not None:
            raise TypingError(f"{shown} is not a compiled method. Put @compiled above it.")
        mend = "" if issubclass(kind, tuple) else " Set it in start()."
        raise TypingError(f"There is no {shown}.{mend}")


def _method_template(owner: ObjectType, name: str) -> Any:
    _lower_method(name)

    class Method(AbstractTemplate):
        key = (ObjectType, name)

        def generic(self, args: Any, kws: Any) -> Any:
            function = method_named(owner.layout.kind, name)._numba_type_
            return function.get_call_type(self.context, (owner, *args), kws).as_method()

    return Method


@cache
def _lower_method(name: str) -> None:
    @lower_builtin((ObjectType, name), ObjectType, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = method_named(signature.args[0].layout.kind, name)._numba_type_
        return context.get_function(function, signature)(builder, values)


@lower_getattr_generic(ObjectType)
def _get(context: Any, builder: Any, owner: ObjectType, words: Any, name: str) -> Any:
    kind, at = owner.layout.fields[name]
    varies = kind in NUMBERS and (name == "round" or not issubclass(owner.layout.kind, tuple))
    return _Reader(context, builder, words, at, fixed=not varies).read(kind)


@lower_setattr_generic(ObjectType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (owner, kind), (words, value) = signature.args, values
    at = owner.layout.fields[name][1]
    if kind in NUMBERS:
        word = builder.zext(value, _WORD) if kind == types.boolean else value
        builder.store(
            word, builder.bitcast(cgutils.gep(builder, words, at), word.type.as_pointer())
        )
        return
    held = _Reader(context, builder, words, at, fixed=True).read(kind)
    new, old = (context.make_array(kind)(context, builder, array) for array in (value, held))
    moved = builder.icmp_unsigned("!=", new.data, old.data)
    with cgutils.if_unlikely(  # `+=` assigns the array that is there already
        builder, builder.or_(moved, builder.icmp_signed("!=", new.nitems, old.nitems))
    ):
        advice = f"Compiled code cannot replace self.{name}. Write into it: self.{name}[:] = ..."
        context.call_conv.return_user_exc(builder, TypeError, (advice,))


def check_assignments(description: Any) -> None:
    """Refuses what Numba would let by, such as cutting a fraction off to fit an int."""
    for statement in description.calltypes or ():
        if not isinstance(statement, ir.SetAttr):
            continue
        owner, name = description.typemap[statement.target.name], statement.attr
        if not isinstance(owner, ObjectType):
            continue
        held = owner.layout.fields[name][0]
        given = types.unliteral(description.typemap[statement.value.name])
        fault = None
        if issubclass(owner.layout.kind, tuple):
            ours = is_core(description.modname)
            fault = None if ours else f"seen.{name} is not for a policy to change."
        elif held == types.int64 and isinstance(given, types.Float):
            fault = f"self.{name} began as an int, and is given a float. Begin it as 0.0, not 0."
        elif held == types.boolean and given != held:
            fault = f"self.{name} began as a bool, and is given {given}. Begin it as a number."
        elif held not in NUMBERS and not isinstance(held, types.Array):
            fault = f"self.{name} cannot be replaced. Only numbers can."
        if fault:
            raise TypingError(fault, loc=statement.loc)


class _Reader:
    """Builds values from consecutive words. LLVM may move or drop the loads of fixed ones."""

    def __init__(self, context: Any, builder: Any, words: Any, at: int, *, fixed: bool) -> None:
        self.context, self.builder, self.words = context, builder, words
        self.at, self.fixed = at, fixed

    def read(self, kind: Any) -> Any:
        if isinstance(kind, types.Array):
            return self._array(kind)
        if isinstance(kind, types.BaseTuple):
            return self.context.make_tuple(self.builder, kind, [self.read(k) for k in kind])
        if isinstance(kind, ObjectType) and kind.layout.length:
            self.at += kind.layout.length
            return cgutils.gep(self.builder, self.words, self.at - kind.layout.length)
        if kind == GENERATOR:
            return self._generator()
        if kind == types.boolean:
            return self.builder.trunc(self._word(_WORD), llvm.IntType(1))
        if kind in NUMBERS or isinstance(kind, ObjectType):
            return self._word(self.context.get_value_type(kind))
        return self.context.get_dummy_value()  # None and strings: the type says it all

    def _word(self, form: Any) -> Any:
        b = self.builder
        word = b.load(b.bitcast(cgutils.gep(b, self.words, self.at), form.as_pointer()))
        if self.fixed:
            word.set_metadata("invariant.load", b.module.add_metadata([]))
        self.at += 1
        return word

    def _generator(self) -> Any:
        rng = self.context.make_helper(self.builder, GENERATOR)
        of_bits = typeof(np.random.SFC64(0))
        bits = self.context.make_helper(self.builder, of_bits)
        for name in GENERATOR_WORDS:
            setattr(bits, name, self._word(_WORD))
        rng.bit_generator = bits._getvalue()
        return rng._getvalue()

    def _array(self, kind: Any) -> Any:
        array = self.context.make_array(kind)(self.context, self.builder)
        data, shape = self._word(array.data.type), [self._word(_WORD) for _ in range(kind.ndim)]
        size = _WORD(self.context.get_abi_sizeof(self.context.get_data_type(kind.dtype)))
        if kind.layout == "C":
            strides = [size] * kind.ndim
            for axis in reversed(range(kind.ndim - 1)):
                strides[axis] = self.builder.mul(strides[axis + 1], shape[axis + 1])
        else:
            strides = [self._word(_WORD) for _ in range(kind.ndim)]
        populate_array(array, data, shape, strides, size, meminfo=None)
        return array._getvalue()
