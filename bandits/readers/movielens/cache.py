"""Keeps each matrix under a hash of the data and of the code that read it."""

import hashlib
import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from bandits.base.cache import cache_folder, save_in_cache
from bandits.base.errors import InputError
from bandits.base.files import digest_of
from bandits.readers.damage import open_archive
from bandits.readers.movielens.tastes import Tastes
from bandits.readers.text import Source, blocks

_FORMAT = 1
_CODE = Path(__file__).parent.parent


def cached(content: Sequence[Source], read: Callable[[], Tastes]) -> Tastes:
    """The stored result for these files, else `read()`. A damaged entry is made again."""
    entry = cache_folder() / "movielens" / f"v{_FORMAT}-{_key(content)}.npz"
    with suppress(InputError, OSError), open_archive(entry) as archive:
        if archive.testzip() is None:
            with np.load(entry, allow_pickle=False) as stored:
                return Tastes(*(stored[field] for field in Tastes._fields))
    tastes = read()
    packed = io.BytesIO()
    np.savez(packed, **tastes._asdict())
    save_in_cache(entry, packed.getvalue())
    return tastes


def _key(content: Sequence[Source]) -> str:
    key = hashlib.sha256(digest_of(sorted(_CODE.rglob("*.py"))).encode())
    for file in content:
        digest = hashlib.sha256()
        for block in blocks(file):
            digest.update(block)
        key.update(digest.digest())
    return key.hexdigest()
