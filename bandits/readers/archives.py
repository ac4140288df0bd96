"""Zip archives, which .npz and .xlsx files are too."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bandits.base.errors import InputError
from bandits.readers.limits import check_bytes


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, if what it unpacks to is within the limit. Damage becomes an InputError.

    The sizes that it declares can be trusted: `zipfile` never unpacks more than those.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            check_bytes(sum(member.file_size for member in members), f"Unpacked, {path.name}")
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{path.name} has a password. Unpack it first.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(
            f"{path.name} cannot be unpacked: {error}. It may be damaged or cut short: "
            "save or download it again."
        ) from error
