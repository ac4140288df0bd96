"""Calls from Python into compiled code, and back."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import intrinsic, overload

from bandits.base.play import Play
from bandits.compiler.callbacks import cause_of
from bandits.compiler.code_folder import one_compiler
from bandits.compiler.decorators import bind, entry, entry_of
from bandits.compiler.failures import cannot_compile
from bandits.compiler.functions import Compiled
from bandits.compiler.packing import has_compiled_methods, pack

__all__ = ["call_address", "from_python", "overload", "prepared"]

callee: Any = None  # set in each copy of `_enter`


def from_python(function: Compiled) -> Callable[..., Any]:
    """Objects are packed on the way in. On the way out they get their numbers back."""
    dispatcher = entry_of(function)

    def call(*args: Any, **kwargs: Any) -> Any:
        given = (*args, *kwargs.values())
        passed = [pack(value) if _is_object(value) else value for value in given]
        named = dict(zip(kwargs, passed[len(args) :], strict=True))
        try:
            return _owned(dispatcher(*passed[: len(args)], **named))
        except (NumbaError, UnsupportedBytecodeError) as error:
            raise cannot_compile(function.__qualname__, error) from None
        except InterruptedError as error:
            raise cause_of(error) from None
        finally:
            for value, packed in zip(given, passed, strict=True):
                if packed is not value:
                    packed.write_back(value)

    return call


def _is_object(value: Any) -> bool:
    return getattr(type(value), "_passed_by_address", False) or has_compiled_methods(value)


def _owned(result: Any) -> Any:
    """Copies what points into an object's arrays, which may change or be freed."""
    if isinstance(result, Play):
        return Play(result.pi.copy(), result.rounds, result.arm, result.in_turn, result.infeasible)
    if isinstance(result, np.ndarray) and result.base is None and not result.flags.owndata:
        return result.copy()
    if isinstance(result, tuple):
        return getattr(result, "_make", tuple)(map(_owned, result))
    return result


def prepared(inner: Any, example: tuple[Any, ...], subject: str) -> Callable[[Any], Any]:
    """A kernel as a function for Python, of one tuple of arguments like those in `example`.

    Numba then need not work out their types at each call.
    """
    outer, kinds = _entry_to(inner), (typeof(example),)
    if kinds in outer.overloads:
        return outer.overloads[kinds].entry_point
    with one_compiler(subject):
        return outer.compile(kinds)


@cache
def _entry_to(inner: Any) -> Any:
    return entry(bind(_enter, callee=inner))


def _enter(arguments: tuple[Any, ...]) -> Any:
    result = callee(*_uncounted(arguments))
    return result, len(arguments)  # the arguments must outlive the call


@intrinsic
def _uncounted(typing: Any, arguments: Any) -> Any:
    """The same arrays and generators, with no reference counts to keep up."""

    def strip(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            members = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
            return context.make_tuple(builder, kind, [strip(context, builder, *m) for m in members])
        if isinstance(kind, types.Array | types.NumPyRandomGeneratorType):
            fields = context.make_helper(builder, kind, value)
            fields.meminfo = fields.meminfo.type(None)
            return fields._getvalue()
        context.nrt.incref(builder, kind, value)
        return value

    return arguments(arguments), lambda context, b, _, given: strip(context, b, arguments, given[0])


@intrinsic
def call_address(typing: Any, address: Any, argument: Any) -> Any:
    """Calls the C function int64 f(int64) at that address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        function = builder.inttoptr(values[0], ir.FunctionType(word, [word]).as_pointer())
        return builder.call(function, [values[1]])

    return types.int64(types.int64, types.int64), generate
