"""Tells a file's format from its content, whatever the name's ending."""

from pathlib import Path
from typing import Literal

from bandits.base.errors import InputError
from bandits.readers.damage import open_archive
from bandits.readers.limits import check_bytes

Format = Literal["text", "xlsx", "parquet", "npy", "npz", "matlab"]

_FORMATS = "Save the data as .csv, .tsv, .xlsx, .parquet, .mat, .npy or .npz."
_PICKLE = f"is a pickle, which could run code and is never read. {_FORMATS}"
_MARKS: dict[bytes, Format] = {
    b"\x93NUMPY": "npy",
    b"PAR1\x15": "parquet",
    b"MATLAB 5.0 ": "matlab",
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": f"is an old .xls workbook, or one with a password. {_FORMATS}",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first.",
    b"%%MatrixMarket": "is a Matrix Market file. Convert it with "
    "scipy.sparse.save_npz(NEW, scipy.io.mmread(OLD)).",
    b"MATLAB 7.3 ": "is in MATLAB's HDF5 format. Save it again there, with the flag -v7.",
    **dict.fromkeys([b"\x80\2", b"\x80\3", b"\x80\4", b"\x80\5"], _PICKLE),
}


def format_of(path: Path) -> Format:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it, or use instance=movielens.")
    check_bytes(path.stat().st_size, path.name)
    with path.open("rb") as stream:
        start = stream.read(32)
    for mark, found in _MARKS.items():
        if start.startswith(mark):
            return found
    for mark, refusal in _REFUSED.items():
        if start.startswith(mark):
            raise InputError(f"{path.name} {refusal}")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _archive_format(path)
    if path.suffix.lower() == ".mat" and b"\0\0" in start[:4]:  # version 4 has no mark
        return "matlab"
    return "text"


def _archive_format(path: Path) -> Format:
    with open_archive(path) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return "xlsx"
    if any(member.endswith(".npy") for member in members):
        return "npz"
    raise InputError(
        f"{path.name} is an archive, but not .xlsx or .npz. {_FORMATS} "
        "For a MovieLens zip, use instance=movielens."
    )
