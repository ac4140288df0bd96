"""Keeps each matrix under a hash of the data and of the code that read it."""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from bandits.code import cache_folder, digest_of
from bandits.instances.movielens.tastes import Tastes
from bandits.instances.text import Source, blocks

_FORMAT = 1
_CODE = Path(__file__).parent.parent


def cached(content: Sequence[Source], read: Callable[[], Tastes]) -> Tastes:
    """The stored result for these files, else `read()`. A damaged entry is made again."""
    entry = cache_folder() / "movielens" / f"v{_FORMAT}-{_key(content)}.npz"
    damage = (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile)
    with suppress(*damage), zipfile.ZipFile(entry) as archive:
        if archive.testzip() is None:
            with np.load(entry, allow_pickle=False) as stored:
                return Tastes(*(stored[field] for field in Tastes._fields))
    tastes = read()
    # A cache that cannot be written costs only time.
    with suppress(OSError), staged(entry) as draft:
        np.savez(draft, **tastes._asdict())
    return tastes


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block ends well, and else is removed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as folder:
        draft = Path(folder, target.name)
        yield draft
        os.replace(draft, target)


def _key(content: Sequence[Source]) -> str:
    key = hashlib.sha256(digest_of(sorted(_CODE.rglob("*.py"))).encode())
    for file in content:
        digest = hashlib.sha256()
        for block in blocks(file):
            digest.update(block)
        key.update(digest.digest())
    return key.hexdigest()
