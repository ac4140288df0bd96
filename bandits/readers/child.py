"""Reads in a process of its own, where a library may crash or take all memory on a bad file."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from bandits.base.errors import InputError
from bandits.readers.damage import damaged, reporting_damage
from bandits.readers.limits import allowance

T = TypeVar("T")
_LEAN = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}


def in_child(read: Callable[..., T], path: Path, *arguments: Any) -> T:
    """`read(path, *arguments)`, with memory and processor time in proportion to the file."""
    path.open("rb").close()  # so that a lack of rights, and audit hooks, see the file here
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((read, path, arguments)),
        capture_output=True,
        env={**os.environ, **_LEAN, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    if child.returncode == 1:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"Could not start to read {path.name}: {cause}. Check the installation.")
    if child.returncode:
        raise damaged(path.name, "the process that read it crashed")
    if isinstance(result := pickle.loads(child.stdout), InputError):
        raise result
    return result


def _serve() -> None:
    read, path, arguments = pickle.load(sys.stdin.buffer)
    if sys.platform == "linux":
        import resource

        memory, seconds = 2**28 + 2 * allowance(path), 20 + path.stat().st_size // 10**4
        caps = {resource.RLIMIT_DATA: memory, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
        for kind, cap in caps.items():
            if not 0 <= resource.getrlimit(kind)[0] < cap:
                resource.setrlimit(kind, (cap, cap))
    try:
        with reporting_damage(path.name):
            answer = pickle.dumps(read(path, *arguments))
    except InputError as error:
        answer = pickle.dumps(error)
    sys.stdout.buffer.write(answer)


if __name__ == "__main__":
    _serve()
