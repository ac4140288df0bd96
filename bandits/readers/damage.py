"""Whatever a library makes of a damaged file ends as an InputError."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bandits.base.errors import InputError
from bandits.readers.limits import check_unpacked


def damaged(name: str, sign: str) -> InputError:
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
        raise damaged(name, f"{type(error).__name__}: {error}") from error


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
