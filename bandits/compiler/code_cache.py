"""Machine code on disk, found by the content of its source.

Numba's own cache watches only the file that defines a function, and is kept for each absolute
path. This one is keyed by all the code that a function can reach, wherever that code lies.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import caching, compiler, serialize, sigutils

from bandits.base.cache import cache_folder, save_in_cache
from bandits.compiler import kernels
from bandits.compiler.fingerprints import (
    CORE_DIGEST,
    UNTRACED,
    describe_type,
    fingerprint,
    short_hash,
)


def code_folder() -> Path:
    return cache_folder() / "compiled" / f"{CORE_DIGEST}-{sys.implementation.cache_tag}"


@contextmanager
def one_compiler(subject: str) -> Iterator[None]:
    """Makes other processes that want `subject` wait, and then load what was compiled here."""
    with ExitStack() as held:
        with suppress(OSError):  # with no writable cache there is nothing to wait for
            code_folder().mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(code_folder() / f"{short_hash(subject)}.lock"))
        yield


class ContentCache(caching.NullCache):
    """Numba's cache interface, with one file for each compiled signature.

    The function's qualified name must tell it from all others, as `bind` sees to.
    """

    def __init__(self, function: Any, options: dict[str, Any], is_kernel: bool) -> None:
        self._name, self._is_kernel = function.__name__, is_kernel
        self._rests_on = getattr(function, "bound_to", ())
        self._identity = function.__module__, function.__qualname__, sorted(options.items())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        file = self._file(sig, target_context.codegen())
        try:
            stored = file.read_bytes() if file else b""
        except OSError:
            return None
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            return None
        rebuild = kernels.unpack if self._is_kernel else compiler.CompileResult._rebuild
        return rebuild(target_context, *pickle.loads(stored[32:]))

    def save_overload(self, sig: Any, data: Any) -> None:
        if data.lifted or data.library.has_dynamic_globals:  # these hold this process's addresses
            return
        if UNTRACED in fingerprint(self._rests_on):  # a constant has changed since it was named
            return
        if file := self._file(sig, data.codegen):
            payload = serialize.dumps(kernels.pack(data) if self._is_kernel else data._reduce())
            save_in_cache(file, hashlib.sha256(payload).digest() + payload)

    def _file(self, sig: Any, codegen: Any) -> Path | None:
        arguments = [describe_type(kind) for kind in sigutils.normalize_signature(sig)[0]]
        content = [self._identity, self._is_kernel, arguments, codegen.magic_tuple()]
        if UNTRACED in repr(content):
            return None
        return code_folder() / f"{self._name}-{short_hash(content)}.bin"
