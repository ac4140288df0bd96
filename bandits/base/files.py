"""Writes a file whole or not at all, and hashes files."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def staged(file: Path) -> Iterator[Path]:
    """A hidden file to write to. It becomes `file` if the block ends well, and else is removed."""
    partial = file.with_name(f".{os.urandom(6).hex()}.partial")
    for last_try in (False, True):  # pruning may remove the folder while it is empty
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.touch()
            break
        except FileNotFoundError:
            if last_try:
                raise
    try:
        yield partial
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def write_whole(file: Path, content: bytes, *, sync: bool = False) -> None:
    """Readers see all of the file or none of it, whenever the writer dies.

    With `sync` that holds after a power cut too, which matters for what cannot be made again.
    """
    with writing_whole(file) as stream:
        stream.write(content)
        if sync:
            stream.flush()
            os.fsync(stream.fileno())


@contextmanager
def writing_whole(file: Path) -> Iterator[BinaryIO]:
    """As `write_whole`, for content that comes in parts."""
    try:
        with staged(file) as partial, partial.open("wb") as stream:
            yield stream
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file)) from None  # a full disk names none


def digest_of(files: Iterable[Path]) -> str:
    """A hash of the files' text, the same wherever they lie and however their lines end."""
    content = hashlib.sha256()
    for file in files:
        content.update(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).digest())
    return content.hexdigest()
