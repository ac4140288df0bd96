"""Machine code on disk, found by the content of its source.

Numba's own cache watches only the file that defines a function, and is kept for each absolute
path. This one is keyed by all the code that a function can reach, wherever that code lies.
"""

import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize, sigutils

from bandits.base.cache import save_in_cache
from bandits.compiler import kernels
from bandits.compiler.code_folder import code_folder
from bandits.compiler.fingerprints import (
    UNTRACED,
    describe_type,
    fingerprint,
    short_hash,
)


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
