"""`@compiled`. Numba is not loaded until such a function is first used."""

import builtins
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial, update_wrapper
from types import FunctionType, MethodType
from typing import Any, TypeVar, overload

from bandits.base.bytecode import global_names, place_of
from bandits.base.packages import is_core
from bandits.compiler.super_calls import provide_super, without_super

UNDEFINED_NAMES: dict[str, str] = {}  # where compiled code last used each
_PLAIN = ContextVar("plain", default=False)
F = TypeVar("F", bound=Callable[..., Any])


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

    def __set_name__(self, kind: Any, name: str) -> None:
        """A method with no docstring has the `help()` of the one it overrides, as if plain."""
        if self.__doc__ is None and callable(overridden := getattr(super(kind, kind), name, None)):
            self.__doc__ = inspect.getdoc(overridden)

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


@overload
def compiled(choose: F, *, check_indices: bool = True) -> F: ...
@overload
def compiled(choose: None = None, *, check_indices: bool = True) -> Callable[[F], F]: ...
def compiled(choose: Callable[..., Any] | None = None, *, check_indices: bool = True) -> Any:
    """Compiles a function or method with Numba when it is first used.

    Write `@compiled` or `@compiled(check_indices=False)` above a policy's `choose`, any other
    method, a helper function, a reward family's `draw`, a welfare's methods or a metric. A compiled
    `choose` becomes part of the round loop. The body must keep to what Numba supports, to the
    toolkit's functions and the methods of its classes, and to other compiled functions. Code that
    cannot be compiled raises PolicyError at its first use.

    These rules hold in compiled code:

    - `self` has the options, the class's constants and what `start` set: numbers, strings, None,
      arrays, tuples of these, and objects with compiled methods. A list option becomes an array.
      `choose` may also unpack `self` as the tuple of its options, and any method may call
      `super()`.
    - A number on `self` may be assigned, and keeps its type. Begin a sum at `0.0`, since a float
      that is assigned to an int is refused.
    - An array on `self` is changed in place, as in `self.queues[:] = 0` or with `+=`. Replacing one
      raises TypeError.
    - A play's `pi` is read-only. That of a program is overwritten by its next solve.
    - Globals keep the values that they had when the function was first used. A function that uses a
      `numba.njit` helper of yours is compiled anew in each process if that helper has `cache=True`
      or a signature.
    - Integers wrap at 2⁶³, and a negative power of an integer is 0. A number on `self` has 64 bits,
      even if it began as `float32`. A sort may order ties differently from NumPy's, and a variable
      that was never set is 0. A run warns if such a difference shows early.
    - A new array costs about as much as a small round, so keep scratch arrays on `self`. Loops in
      `choose` are compiled for a few arms. Put long loops over agents in a helper, where they can
      use vector instructions.

    Args:
        choose: The function or method to compile, whatever its name.
        check_indices: Whether a wrong index raises IndexError. With False, which the built-in
            policies use, a wrong index reads or writes other memory.

    Returns:
        A function that both plain and compiled code can call. Without `choose`, a decorator that
        makes one.

    Raises:
        InputError: If a method calls `super()` and its source cannot be found.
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
