"""Where a machine keeps compiled code, and how its processes take turns to compile."""

import gc
import hashlib
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from bandits.base.cache import cache_folder
from bandits.base.packages import core_digest

CORE_DIGEST = core_digest()  # fixed at import, so that it describes the code that runs here


def code_folder() -> Path:
    return cache_folder() / "compiled" / f"{CORE_DIGEST}-{sys.implementation.cache_tag}"


def has_compiled() -> bool:
    """Whether this machine has the engine's code."""
    return any(code_folder().glob("carry_on-*.bin"))


@contextmanager
def one_compiler(*subject: str) -> Iterator[None]:
    """Makes other processes that want `subject` wait, and then load what was compiled here.

    The garbage collector rests meanwhile: it would take a tenth of the time.
    """
    name = hashlib.sha256(ascii(subject).encode()).hexdigest()[:16]
    with ExitStack() as held:
        with suppress(OSError):  # with no writable cache there is nothing to wait for
            code_folder().mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(code_folder() / f"{name}.lock"))
        if gc.isenabled():
            gc.disable()
            held.callback(gc.enable)
        yield
