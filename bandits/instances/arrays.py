"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import tokenize
import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from bandits.errors import InputError
from bandits.instances.limits import check_bytes, check_shape
from bandits.instances.matrix import Matrix
from bandits.instances.text import Source

_EXTRAS = ("guarantee", "agent_names", "arm_names")


def read_npy(path: Path) -> Matrix:
    return Matrix(_array(path, path.name, matrix=True))


def read_npz(archive: zipfile.ZipFile, name: str, chosen: str | None) -> Matrix:
    """The array `chosen`, else `means`, else the only one; with guarantees and names, if there."""
    keys = [member[:-4] for member in archive.namelist() if member.endswith(".npy")]
    matrices = [key for key in keys if key not in _EXTRAS]
    if chosen is None and len(matrices) == 1:
        chosen = matrices[0]
    key = "means" if chosen is None else chosen
    if key not in keys:
        raise InputError(
            f"{name} holds the arrays {keys}. Name the one with the means in instance.array."
        )

    def read(member: str, *, matrix: bool = False) -> np.ndarray:
        return _array(zipfile.Path(archive, f"{member}.npy"), f"{member!r} in {name}", matrix)

    def names(member: str) -> list[str] | None:
        if member not in keys:
            return None
        return [
            item.decode(errors="replace") if isinstance(item, bytes) else str(item)
            for item in read(member).ravel().tolist()
        ]

    return Matrix(
        read(key, matrix=True),
        names("agent_names"),
        names("arm_names"),
        read("guarantee") if "guarantee" in keys else None,
        [f"read the array {key!r} and left out {others}"]
        if (others := [other for other in matrices if other != key])
        else [],
    )


def _array(source: Source, what: str, matrix: bool) -> np.ndarray:
    with source.open("rb") as stream:
        try:
            first = npy.read_magic(stream) == (1, 0)
            read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
            shape, _, dtype = read_header(stream)
            _check(shape, dtype, what, matrix)
            stream.seek(0)
            array = npy.read_array(stream, allow_pickle=False)
        except InputError:
            raise
        except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
            raise InputError(
                f"{what} is damaged or cut short. Save it again with numpy.save."
            ) from error
    return array.astype(np.float64, copy=False) if matrix else array


def _check(shape: tuple[int, ...], dtype: np.dtype, what: str, matrix: bool) -> None:
    if dtype.hasobject:
        raise InputError(
            f"{what} holds pickled Python objects, which could run code and are never loaded. "
            "Save numbers with .astype(float), and names with .astype(str)."
        )
    if matrix:
        if dtype.kind not in "biuf":
            raise InputError(f"{what} holds values of type {dtype}. Save plain real numbers.")
        if len(shape) != 2:
            raise InputError(
                f"{what} has shape {shape}. "
                "Save a matrix with a row for each agent and a column for each arm."
            )
        check_shape(shape[0], shape[1], what)
    check_bytes(math.prod(shape) * max(dtype.itemsize, 8), what)
