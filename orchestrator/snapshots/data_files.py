"""Files of data that a user's code names."""

import hashlib
import os
import posixpath
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from bandits.base.errors import InputError

MAX_BYTES = 50_000_000  # they go to every worker with each cell
_READERS = {"load", "loadtxt", "genfromtxt", "fromfile", "memmap", "loadmat", "load_npz"}
_READERS |= {f"read_{end}" for end in ("text", "bytes", "csv", "table", "excel", "json")}
_READERS |= {f"read_{end}" for end in ("parquet", "feather", "pickle", "hdf")}
_OF_OPEN_FILES = {"read", "readline", "readlines", "reader", "DictReader", "safe_load"}
_WRITING = {"w", "a", "x", "wb", "ab", "wt", "at"}
_CODE = (".py", ".pyc", ".ipynb")


def reads_files(names: Collection[str], strings: Collection[str]) -> bool:
    """Judged by the names and the strings in the code."""
    only_writes = _OF_OPEN_FILES.isdisjoint(names) and not _WRITING.isdisjoint(strings)
    return not _READERS.isdisjoint(names) or ("open" in names and not only_writes)


def file_names(strings: Iterable[object]) -> set[str]:
    """Those that look like a file's name, with a suffix."""
    texts = (os.fspath(s) for s in strings if isinstance(s, str | os.PathLike))
    short = (text for text in texts if len(text) < 1000 and text.isprintable())
    return {text for text in short if PurePosixPath(text).suffix[1:2].isalpha()}


def digests_in_place(names: Iterable[str]) -> dict[str, str]:
    """A hash of each that is a file, as seen from the working folder."""
    found = {}
    for name in sorted(names):
        with suppress(OSError, RuntimeError):
            if (file := Path(name).expanduser()).is_file() and file.suffix not in _CODE:
                with file.open("rb") as content:
                    found[name] = hashlib.file_digest(content, "sha256").hexdigest()
    return found


def beside(
    modules: Mapping[str, Path], names: set[str], patterns: set[str], *, climbs: bool
) -> dict[str, bytes]:
    """The files so named in a module's folder, or above it, by their paths among the modules."""
    found: dict[str, Path] = {}
    for path, module in modules.items():
        for up in range(path.count("/") + 2 if climbs else 1):  # to the folder above the user's
            folder = Path(os.path.normpath(module.parent.joinpath(*[".."] * up)))
            for file in _matches(folder, names, patterns):
                steps = (posixpath.dirname(path), *[".."] * up, file.relative_to(folder).as_posix())
                found[posixpath.normpath(posixpath.join(*steps))] = file
    if sum(file.stat().st_size for file in found.values()) > MAX_BYTES:
        largest = max(found.values(), key=lambda file: file.stat().st_size)
        raise InputError(
            f"The code names over {MAX_BYTES // 10**6} MB of files beside it, too much to send to "
            f"each worker; the largest is {largest}. Open it by its absolute path, not through "
            "__file__, and put it there on every node."
        )
    try:
        return {path: file.read_bytes() for path, file in sorted(found.items())}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None


def _matches(folder: Path, names: set[str], patterns: set[str]) -> Iterator[Path]:
    loose = names - {pattern.rpartition("/")[2] for pattern in patterns}
    found = [folder / name for name in loose if not os.path.isabs(name)]
    for pattern in patterns:
        if pattern.strip("./*") and not os.path.isabs(pattern):
            with suppress(OSError, ValueError):
                for match in folder.glob(pattern):
                    found += [match, *_visible_files_under(match)]
    return (file for file in found if os.path.isfile(file) and file.suffix not in _CODE)


def _visible_files_under(folder: Path) -> Iterator[Path]:
    for place, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__pycache__"))]
        yield from (Path(place, name) for name in files if not name.startswith("."))
