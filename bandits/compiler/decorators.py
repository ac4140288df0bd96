"""The ways in which a function is compiled.

Nothing uses `fastmath`, so that every processor computes the same bits.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from bandits.compiler import hooks, play_type  # noqa: F401  # checks Numba; teaches it Play
from bandits.compiler.code_cache import ContentCache
from bandits.compiler.fingerprints import fingerprint
from bandits.compiler.functions import Compiled, copy_of
from bandits.compiler.kernels import Entry, Kernel

F = TypeVar("F", bound=Callable[..., Any])


def entry(function: F) -> F:
    """Compiles a function of the engine that may allocate, and that Python may call."""
    return _compile(Entry, function)


def entry_by_address(function: Any) -> Any:
    """An entry with a C wrapper, for `deferred`."""
    return _compile(Entry, function, no_cfunc_wrapper=False)


def kernel(function: F) -> F:
    """Compiles a kernel of the engine that is inlined into its callers."""
    return _compile(Kernel, function, forceinline=True, _nrt=False)


def cold_kernel(function: F) -> F:
    """Compiles a kernel of the engine that is large or seldom called, and so is not inlined."""
    return _compile(Kernel, function, _nrt=False)


def kernel_of(function: Compiled) -> Any:
    return _compile(Kernel, _named_by_content(function), **function.options())


def entry_of(function: Compiled) -> Any:
    checked = function.options()["boundscheck"]
    return _compile(Entry, _named_by_content(function), boundscheck=checked)


def bind(template: Any, **targets: Any) -> Any:
    """A copy of a function of the engine, in which some globals mean other compiled functions.

    These are then inlined and cached with their caller, which an argument is not.
    """
    name = f"{template.__qualname__}_{fingerprint(targets.values())}"
    bound = copy_of(template, template.__globals__ | targets, name)
    bound.bound_to = tuple(targets.values())
    return bound


def _named_by_content(function: Compiled) -> Any:
    """Two versions of a function must not share a symbol, in the cache or in one process."""
    name = f"{function.frozen.__qualname__}_{fingerprint([function])}"
    named = copy_of(function.frozen, function.frozen.__globals__, name)
    named.bound_to = (function,)
    return named


def _compile(kind: Any, function: F, **options: bool) -> F:
    settings = {"nopython": True, "no_cfunc_wrapper": True, "error_model": "numpy", "nogil": True}
    compiled = kind(function, targetoptions={"forceinline": False} | settings | options)
    compiled._cache = ContentCache(function, options, kind is Kernel)
    return cast(F, compiled)
