"""A study's zip file: its manifest, and members that are checked before any is used."""

import hashlib
import io
import json
import stat
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from bandits.base.errors import InputError

FORMAT = 1
MANIFEST = "study.json"
OUTPUTS, PROJECT = "outputs", "project"  # the folders of the file
_MB = 10**6
_MOST_MEMBERS = 200_000
_PART = 1 << 20
# What a file that is not as it should be makes its readers raise.
UNSOUND = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, EOFError),
    *(RuntimeError, AssertionError, MemoryError, zipfile.BadZipFile, zlib.error),
)


def inside(name: str) -> str:
    """`name`, if it is a path that stays within the folder that it is joined to."""
    parts = name.split("/")
    odd = "\\" in name or not name.isprintable() or parts[0].endswith(":") or len(name) > 1000
    if odd or any(part in ("", ".", "..") or len(part.encode()) > 255 for part in parts):
        raise ValueError(f"{name[:200]!r} is not a plain path within the file")
    return name


def _in_project(name: str) -> str:
    if inside(name).partition("/")[0] != PROJECT:
        raise ValueError(f"{name!r} is not in {PROJECT}/")
    return name


_Name = Annotated[str, AfterValidator(inside)]
_Place = Annotated[str, AfterValidator(_in_project)]


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True)


class PackedCode(_Part):
    """A `Source`, with the members that hold its text and its pickle."""

    modules: dict[_Name, _Place]
    imported: list[str]
    libraries: list[str]
    built_ins: str
    pickle: _Name | None


class Manifest(_Part):
    format: int = FORMAT
    versions: dict[str, str]  # of Python and the packages that computed the seeds
    exported_by: str  # the version of fairbandit that wrote the tables
    working_folder: _Place
    folders: list[_Place]  # that the code looked into
    variables: list[str]  # of the environment, that the code read; never their values
    code: dict[str, PackedCode]  # by target
    withheld: dict[_Place, str]  # the SHA-256 of each file that is left out
    files: dict[_Name, str]  # and of each member


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def usual_limit(size: int) -> int:
    """How many bytes a file of this size may unpack to, unless its reader allows more."""
    return min(2000 * _MB, max(100 * _MB, 200 * size))


def add_member(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    """With no date or owner, so that a file depends on its content alone."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = (stat.S_IFREG | 0o644) << 16
    archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def arrays_in(content: bytes) -> dict[str, np.ndarray]:
    """Of an uncompressed .npz, which can hold no more than its own size. No pickle is read."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = archive.infolist()
        if any(entry.compress_type != zipfile.ZIP_STORED for entry in entries):
            raise ValueError("it is compressed within the file")
        if sum(max(entry.file_size, entry.compress_size) for entry in entries) > len(content):
            raise ValueError("its arrays overlap")
        return {
            entry.filename.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(archive.read(entry)), allow_pickle=False
            )
            for entry in entries
        }


class StudyFile:
    """Opening one checks its size, its format and every member's name and checksum.

    `max_size` is in MB. Nothing is written, imported or unpickled.
    """

    def __init__(self, path: Path, max_size: float | None = None) -> None:
        self.path = path
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the study's zip file, as it was exported.")
        if not path.is_file():
            raise InputError(f"There is no file {path}. Give one that `fairbandit export` wrote.")
        with self.reading("it"), self._errors_of_a_bad_offset():
            self._archive = zipfile.ZipFile(path)
        try:
            with self.reading("it"), self._errors_of_a_bad_offset():
                self._check(max_size)
        except BaseException:
            self._archive.close()
            raise

    def __enter__(self) -> "StudyFile":
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()

    def read(self, name: str) -> bytes:
        with self.reading(name):
            return b"".join(self._parts(name))

    def names_in(self, folder: str) -> list[str]:
        return [name for name in self.manifest.files if name.startswith(f"{folder}/")]

    def damaged(self, fault: str) -> InputError:
        return InputError(
            f"{self.path} is damaged, or is not a study: {fault.rstrip('.')}. "
            "Fetch it again, or ask its author to export it again."
        )

    @contextmanager
    def reading(self, what: str) -> Iterator[None]:
        """Within it, whatever shows that the content is unsound refuses the file."""
        try:
            yield
        except InputError:
            raise
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"]))[:200]
            raise self.damaged(f"in {MANIFEST}, {where}: {first['msg']}") from None
        except UNSOUND as error:
            said = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            raise self.damaged(f"{what} cannot be read ({said[:300]})") from error

    @contextmanager
    def _errors_of_a_bad_offset(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.filename:
                raise
            raise ValueError(error) from error

    def _check(self, max_size: float | None) -> None:
        entries = self._archive.infolist()
        self.size = sum(entry.file_size for entry in entries)
        limit = usual_limit(self.path.stat().st_size) if max_size is None else max_size * _MB
        if not self.size <= limit:
            raise InputError(
                f"{self.path} is too large: it unpacks to {self.size / _MB:,.1f} MB, and the limit "
                f"for it is {limit / _MB:,g} MB. If you trust it and have the room, give "
                f"--max-size {self.size // _MB + 1} (in Python, max_size)."
            )
        if len(entries) > _MOST_MEMBERS:
            raise self.damaged(f"it has over {_MOST_MEMBERS:,} members")
        names = self._checked_names(entries)
        if MANIFEST not in names:
            raise self.damaged(f"it has no {MANIFEST}")
        self.manifest_text = text = b"".join(self._parts(MANIFEST))
        self._check_format(json.loads(text))
        self.manifest = manifest = Manifest.model_validate_json(text)
        self.id = checksum(text)[:32]
        if odd := sorted((names - {MANIFEST}) ^ manifest.files.keys()):
            fault = "is not in its manifest" if odd[0] in names else "is missing"
            raise self.damaged(f"{odd[0]} {fault}")
        _require_no_clash(
            [*manifest.files, *manifest.withheld], [manifest.working_folder, *manifest.folders]
        )
        for name, expected in manifest.files.items():
            found = hashlib.sha256()
            with self.reading(name):
                for part in self._parts(name):
                    found.update(part)
            if found.hexdigest() != expected:
                raise self.damaged(f"{name} does not match its checksum")

    def _checked_names(self, entries: list[zipfile.ZipInfo]) -> set[str]:
        names = set[str]()
        for entry in entries:
            name = inside(entry.orig_filename.removesuffix("/"))
            if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
                raise self.damaged(f"{name} is a link or a device")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise self.damaged(f"{name} is compressed by another method than deflate")
            if name in names:
                raise self.damaged(f"it has {name} twice")
            if not entry.is_dir():
                names.add(name)
        return names

    def _check_format(self, manifest: Mapping[str, Any]) -> None:
        if type(found := manifest["format"]) is not int or found < 1:
            raise self.damaged(f"{MANIFEST} gives no format")
        if found > FORMAT:
            raise InputError(
                f"{self.path} has format {found}, and this fairbandit reads up to {FORMAT}. "
                "Install the version that wrote it, or a later one."
            )

    def _parts(self, name: str) -> Iterator[bytes]:
        """zipfile stops at the declared size, but only a bounded read bounds its memory."""
        member: IO[bytes]
        with self._archive.open(name) as member:
            while part := member.read(_PART):
                yield part


def _require_no_clash(files: list[str], folders: list[str]) -> None:
    """Some file systems do not tell capitals from small letters."""
    above = {str(parent).casefold() for n in files + folders for parent in PurePosixPath(n).parents}
    taken = above | {folder.casefold() for folder in folders}
    for name in files:
        if name.casefold() in taken:
            raise ValueError(f"{name} has the name of another file or folder")
        taken.add(name.casefold())
