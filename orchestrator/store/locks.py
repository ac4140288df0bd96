"""Locks on files. Where the file system has none, they are always granted."""

import errno
import sys
import tempfile
from pathlib import Path
from typing import Self

from filelock import FileLock

# What Lustre without flock, and NFS without its lock daemon, answer.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def has_locks(folder: Path) -> bool:
    """Of both kinds: ours are flock's, and SQLite's are fcntl's."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with tempfile.NamedTemporaryFile(dir=folder, prefix=".", suffix=".lock") as file:
            for take in (fcntl.flock, fcntl.lockf):
                take(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                take(file, fcntl.LOCK_UN)
    except OSError as error:  # any other is reported by whoever needs to write there
        return error.errno not in _NO_LOCKS
    return True


class Lock:
    """filelock would fail, or leave a marker that outlives a killed job and blocks the next."""

    def __init__(self, file: Path) -> None:
        self._lock = FileLock(file) if has_locks(file.parent) else None

    def acquire(self, wait: float = -1) -> bool:
        """False if another process still has it after `wait` seconds; -1 waits for ever."""
        try:
            if self._lock is not None:
                self._lock.acquire(timeout=wait)
        except TimeoutError:
            return False
        return True

    def release(self) -> None:
        if self._lock is not None:
            self._lock.release()

    def __enter__(self) -> Self:
        self.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
