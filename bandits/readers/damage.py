"""Whatever a library makes of a damaged file, even a crash, ends as an InputError."""

import os
import pickle
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.readers.limits import allowance, check_unpacked

_LEAN = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}


def _damaged(name: str, sign: str) -> InputError:
    sign = "".join(filter(str.isprintable, sign[:200])).rstrip(".")
    return InputError(f"{name} is damaged or cut short ({sign}). Save or download it again.")


@contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Parsers raise errors of any type on damaged input, so none is singled out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"Reading {name} needs too much memory. If the file is small, it is damaged: "
            "save or download it again. Otherwise use a part of it."
        ) from None
    except Exception as error:
        raise _damaged(name, f"{type(error).__name__}: {error}") from error


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """A zip, .npz or .xlsx, if what it unpacks to is within the limits.

    `zipfile` stops at the declared sizes when it inflates, but not with bzip2 or LZMA.
    """
    with path.open("rb") as stream, reporting_damage(path.name), zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        check_unpacked(sum(member.file_size for member in members), path)
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{path.name} has a password. Unpack it first.")
        if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
            raise InputError(f"{path.name} is not packed with Deflate. Zip it again as usual.")
        yield archive


def in_child(read: Callable[..., Any], path: Path, *arguments: Any) -> Any:
    """`read(path, *arguments)` in a child process, under caps that grow with the file."""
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
        raise _damaged(path.name, "the process that read it crashed")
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
