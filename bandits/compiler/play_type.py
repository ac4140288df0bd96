"""Teaches Numba `Play` and `as_play`. One branch may return a play, and another an array."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    lower_builtin,
    lower_cast,
    make_attribute_wrapper,
    models,
    overload,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from bandits.base.play import SAMPLED, Play, as_play

_FIELDS = {
    "pi": types.Array(types.float64, 1, "C", readonly=True),
    "rounds": types.int64,
    "arm": types.int64,
    "in_turn": types.boolean,
    "infeasible": types.boolean,
}


class PlayType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        return self if _is_vector(other) else None


PLAY = PlayType("Play")


def _is_vector(kind: Any) -> bool:
    return kind in (_FIELDS["pi"], types.float64[::1])


@register_model(PlayType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, list(_FIELDS.items()))


for _name in _FIELDS:
    make_attribute_wrapper(PlayType, _name, _name)
typeof_impl.register(Play)(lambda value, context: PLAY)


def _built(context: Any, builder: Any, values: Any) -> Any:
    play = cgutils.create_struct_proxy(PLAY)(context, builder)
    for name, value in zip(_FIELDS, values, strict=True):
        setattr(play, name, value)
    return play._getvalue()


@type_callable(Play)
def _type_call(context: Any) -> Any:
    return lambda pi, rounds, arm, in_turn, infeasible: PLAY if _is_vector(pi) else None


@lower_builtin(Play, types.Array, *[types.Any] * 4)
def _construct(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    given = zip(values, signature.args, _FIELDS.values(), strict=True)
    play = _built(context, builder, [context.cast(builder, *each) for each in given])
    return impl_ret_borrowed(context, builder, PLAY, play)


@lower_cast(types.Array, PlayType)
def _from_vector(context: Any, builder: Any, source: Any, target: Any, pi: Any) -> Any:
    rest = zip(list(_FIELDS.values())[1:], (1, SAMPLED, False, False), strict=True)
    return _built(context, builder, [pi, *(context.get_constant(*each) for each in rest)])


@unbox(PlayType)
def _unbox(kind: Any, play: Any, c: Any) -> Any:
    fields = []
    for name, form in _FIELDS.items():
        member = c.pyapi.object_getattr_string(play, name)
        fields.append(c.unbox(form, member).value)
        c.pyapi.decref(member)
    failed = cgutils.is_not_null(c.builder, c.pyapi.err_occurred())
    return NativeValue(_built(c.context, c.builder, fields), is_error=failed)


@box(PlayType)
def _box(kind: Any, value: Any, c: Any) -> Any:
    play = cgutils.create_struct_proxy(PLAY)(c.context, c.builder, value)
    fields = [c.box(form, getattr(play, name)) for name, form in _FIELDS.items()]
    constructor = c.pyapi.unserialize(c.pyapi.serialize_object(Play))
    made = c.pyapi.call_function_objargs(constructor, fields)
    for temporary in (*fields, constructor):
        c.pyapi.decref(temporary)
    return made


@overload(as_play, inline="always")
def _as_play(choice):  # type: ignore[no-untyped-def]  # Numba compares the signatures
    if choice == PLAY:
        return lambda choice: choice
    if _is_vector(choice):
        return lambda choice: Play(choice, 1, SAMPLED, False, False)
    if isinstance(choice, types.Array) and choice.ndim == 1:
        return lambda choice: Play(choice.astype(np.float64), 1, SAMPLED, False, False)
    if isinstance(choice, types.Array) and choice.ndim == 2:  # a plan, with a row for each context
        return lambda choice: Play(choice.flatten().astype(np.float64), 1, SAMPLED, False, False)
    raise TypingError(f"A choice must be a 1-D array or a Play in every branch, not {choice}.")


@intrinsic
def release(typing: Any, play: Any) -> Any:
    """Drops a play's reference to its distribution, in a kernel that counts none itself."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pi = cgutils.create_struct_proxy(PLAY)(context, builder, values[0]).pi
        count = context.make_array(_FIELDS["pi"])(context, builder, pi).meminfo
        with builder.if_then(cgutils.is_not_null(builder, count)):
            context.subtarget(enable_nrt=True).nrt.decref(builder, PLAY, values[0])

    return types.void(PLAY), generate
