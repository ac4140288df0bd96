"""`@compiled`. Numba is not loaded until such a function is first used."""

import builtins
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial, update_wrapper
from types import FunctionType, MethodType
from typing import Any

from bandits.base.bytecode import global_names, place_of
from bandits.base.packages import is_core
from bandits.compiler.super_calls import provide_super, without_super

UNDEFINED_NAMES: dict[str, str] = {}  # where compiled code last used each
_PLAIN = ContextVar("plain", default=False)


class Compiled:
    """A function or method that plain and compiled code can both call.

    As a method its `self` is the object itself: see `bandits.compiler.packing`.
    """

    __name__: str
    __qualname__: str

    def __init__(self, py_func: Callable[..., Any], check_indices: bool = True) -> None:
        update_wrapper(self, py_func)
        self.py_func, self.check_indices = py_func, check_indices

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.py_func, self.check_indices)

    def __repr__(self) -> str:
        return f"<compiled {self.__qualname__}>"

    def __get__(self, owner: Any, kind: Any = None) -> Any:
        return self if owner is None else MethodType(self, owner)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if not _runs_plain(self):
            return self._from_python(*args, **kwargs)
        if args:
            provide_super(self.py_func, args[0])
        return self.frozen(*args, **kwargs)

    def options(self) -> dict[str, bool]:
        """`choose` becomes part of the round loop. LLVM decides for the rest."""
        inline = self.__name__ == "choose"
        return {"boundscheck": self.check_indices, "forceinline": inline, "_nrt": True}

    @cached_property
    def frozen(self) -> Any:
        """The function with its globals as they are at its first use, so that its fingerprint
        and all its machine code agree. If one is still undefined, it is `py_func` itself."""
        live: Any = self.py_func
        used = global_names(live.__code__)
        if undefined := used - live.__globals__.keys() - vars(builtins).keys():
            UNDEFINED_NAMES.update({name: place_of(name, live.__code__) for name in undefined})
            return live
        names = {k: v for k, v in live.__globals__.items() if k in used or k.startswith("__")}
        return copy_of(live, names, live.__qualname__)

    @cached_property
    def kernel(self) -> Any:
        """What compiled callers link."""
        from bandits.compiler.decorators import kernel_of

        return kernel_of(self)

    @property
    def _numba_type_(self) -> Any:
        return self.kernel._numba_type_

    @cached_property
    def _from_python(self) -> Callable[..., Any]:
        from bandits.compiler.calls import from_python

        return from_python(self)


class Inlined(Compiled):
    """A part of the toolkit that allocates nothing, and so need count no references."""

    def options(self) -> dict[str, bool]:
        return {"boundscheck": False, "forceinline": True, "_nrt": False}


class Portable(Compiled):
    """A few lines of the toolkit, which plain callers run as they stand."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.py_func(*args, **kwargs)

    def options(self) -> dict[str, bool]:
        return {"boundscheck": False, "forceinline": True, "_nrt": True}


def compiled(choose: Callable[..., Any] | None = None, *, check_indices: bool = True) -> Any:
    """Compiles a function or method with Numba. A policy's `choose` is compiled with the loop.

    A wrong index raises IndexError. With `check_indices=False` it reads or writes other memory.
    """
    if choose is None:
        return partial(compiled, check_indices=check_indices)
    return Compiled(without_super(getattr(choose, "py_func", choose)), check_indices)


def is_compiled(function: Any) -> bool:
    """By `@compiled`, or by Numba's own decorators."""
    numba = sys.modules.get("numba.extending")
    if isinstance(function, Compiled):
        return not _runs_plain(function)
    return bool(numba and numba.is_jitted(function))


@contextmanager
def in_plain_form() -> Iterator[None]:
    """Meanwhile this thread takes no notice of `@compiled`, but for the engine's and toolkit's."""
    token = _PLAIN.set(True)
    try:
        yield
    finally:
        _PLAIN.reset(token)


def _runs_plain(function: Compiled) -> bool:
    return _PLAIN.get() and not is_core(str(function.__module__))


def copy_of(function: Any, names: dict[str, Any], qualname: str) -> Any:
    parts = function.__name__, function.__defaults__, function.__closure__
    copy = FunctionType(function.__code__, names, *parts)
    copy.__module__, copy.__qualname__ = function.__module__, qualname
    vars(copy).update(vars(function))
    return copy


def inlined(function: Callable[..., Any]) -> Any:
    return Inlined(function)


def portable(function: Callable[..., Any]) -> Any:
    return Portable(function)
