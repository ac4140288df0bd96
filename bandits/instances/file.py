"""A matrix in a file. The content tells the format, whatever the name's ending."""

from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from bandits.errors import InputError
from bandits.instance import Instance
from bandits.instances.archives import open_archive
from bandits.instances.arrays import read_npy, read_npz
from bandits.instances.limits import check_bytes
from bandits.instances.matrix import Matrix, Normalise
from bandits.instances.tables import TableOptions, read_delimited, read_workbook

_FORMATS = "Save the matrix as .csv, .tsv, .xlsx, .npy or .npz."
_REFUSED = {
    **dict.fromkeys((b"META\n", b"META\r"), "is a Pabulib election. Use instance=pabulib."),
    b"userId,movieId": "holds MovieLens ratings. Use instance=movielens.",
    b"\xd0\xcf\x11\xe0": f"is an old .xls workbook, or one with a password. {_FORMATS}",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first.",
    b"PAR1\x15": f"is a Parquet file. {_FORMATS}",
    b"MATLAB 5": f"is a MATLAB file. {_FORMATS}",
    **{
        bytes([0x80, protocol]): f"is a pickle, which could run code and is never read. {_FORMATS}"
        for protocol in range(2, 6)
    },
}


@dataclass(frozen=True)
class File(TableOptions):
    path: Path | None = None
    normalise: Normalise | None = None
    array: str | int | None = None

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if self.path is None:
            raise InputError(
                "instance=file needs instance.path: a .csv, .tsv, .xlsx, .npy or .npz."
            )
        parts = (self.path.name, self.sheet, self.array)
        name = " ".join(str(part) for part in parts if part is not None)
        return self._read(self.path).instance(name, guarantee, self.normalise)

    def _read(self, path: Path) -> Matrix:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it, or use instance=movielens.")
        check_bytes(path.stat().st_size, path.name)
        with path.open("rb") as stream:
            start = stream.read(32)
        if start.startswith(b"\x93NUMPY"):
            return read_npy(path)
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._read_archive(path)
        for mark, refusal in _REFUSED.items():
            if start.startswith(mark):
                raise InputError(f"{path.name} {refusal}")
        return read_delimited(path, self)

    def _read_archive(self, path: Path) -> Matrix:
        with open_archive(path) as archive:
            members = archive.namelist()
            if "xl/workbook.xml" in members:
                return read_workbook(path, self)
            if any(member.endswith(".npy") for member in members):
                return read_npz(archive, path.name, None if self.array is None else str(self.array))
        raise InputError(
            f"{path.name} is an archive, but not .xlsx or .npz. {_FORMATS} "
            "For a MovieLens zip, use instance=movielens."
        )
