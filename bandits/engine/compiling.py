"""The ways in which a function is compiled.

Nothing uses `fastmath`, so that every processor computes the same bits.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from numba.core.registry import CPUDispatcher

from bandits.code import engine_digest
from bandits.engine.code_cache import ContentCache, remember_source

F = TypeVar("F", bound=Callable[..., Any])

engine_digest()  # fixed at import, so that it describes the code that this process runs


class Kernel(CPUDispatcher):
    """Compiled code without reference counts, which would cost more than a small round does.

    It cannot allocate, and only compiled code can call it. An array that it returns is
    borrowed, so the caller must then be a kernel too.
    """

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError(f"{self.__name__} runs only inside compiled code. Use bandits.Learner.")


def entry(function: F) -> F:
    """Compiles a function that may allocate, and that Python may call."""
    return _compile(CPUDispatcher, function)


def checked(function: F) -> F:
    """As `entry`, for users' code: a wrong index raises IndexError."""
    return _compile(CPUDispatcher, function, boundscheck=True)


def kernel(function: F) -> F:
    """Compiles a kernel that is inlined into its callers."""
    return _compile(Kernel, function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def cold_kernel(function: F) -> F:
    """Compiles a kernel that is large or seldom called, and so is not inlined."""
    return _compile(Kernel, function, _nrt=False, no_cpython_wrapper=True)


def bind(template: F, name: str, callee: Any) -> F:
    """A copy of `template` in which the global `name` means `callee`.

    A compiled callee is then inlined and cached with its caller, which a function passed as
    an argument is not.
    """
    bound: Any = FunctionType(template.__code__, {**template.__globals__, name: callee})
    bound.__qualname__ = f"{template.__name__}.{callee.__module__}.{callee.__qualname__}"
    bound.bound_to = callee
    return bound


def _compile(kind: Any, function: F, **options: bool) -> F:
    settings = {"nopython": True, "no_cfunc_wrapper": True, "error_model": "numpy", "nogil": True}
    compiled = kind(function, targetoptions={"forceinline": False} | settings | options)
    compiled._cache = ContentCache(function)
    remember_source(function)
    return cast(F, compiled)
