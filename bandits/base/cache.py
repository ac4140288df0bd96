"""The folder in which this machine keeps what it can make again."""

import os
from contextlib import suppress
from pathlib import Path

from bandits.base.files import write_whole


def cache_folder() -> Path:
    """$FAIRBANDIT_CACHE, else `fairbandit` in the user's cache folder. Safe to delete."""
    if chosen := os.environ.get("FAIRBANDIT_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fairbandit"


def save_in_cache(file: Path, content: bytes) -> None:
    """A cache that cannot be written is done without."""
    with suppress(OSError):
        write_whole(file, content)
