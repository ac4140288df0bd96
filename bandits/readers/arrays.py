"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is ever unpickled."""

import math
import tokenize
import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from bandits.base.errors import InputError
from bandits.readers.archives import open_archive
from bandits.readers.limits import check_bytes, check_shape
from bandits.readers.matlab import dense, read_matlab
from bandits.readers.matrix import Matrix
from bandits.readers.text import Source

_EXTRAS = ("guarantee", "agent_names", "arm_names")


def read_array(path: Path, form: str, chosen: str | int | None) -> Matrix:
    """The matrix in a file of the format `npy`, `npz` or `matlab`."""
    key = None if chosen is None else str(chosen)
    if form == "npy":
        return read_npy(path)
    if form == "matlab":
        return read_matlab(path, key)
    with open_archive(path) as archive:
        if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            return _read_sparse(archive, path)
        return _read_npz(archive, path.name, key)


def read_npy(path: Path) -> Matrix:
    return Matrix(_array(path, path.name, matrix=True))


def _read_sparse(archive: zipfile.ZipFile, path: Path) -> Matrix:
    from scipy.sparse import load_npz

    parts = {  # read here first, for the checks on their sizes and types
        member: _array(zipfile.Path(archive, member), f"{member!r} in {path.name}", False)
        for member in archive.namelist()
    }
    shape = parts["shape.npy"]
    if shape.shape != (2,) or shape.dtype.kind not in "iu":
        raise InputError(f"{path.name} is not a matrix. Save one of agents × arms.")
    check_shape(int(shape[0]), int(shape[1]), path.name)
    try:
        means = dense(load_npz(path), path.name)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, NotImplementedError) as error:
        raise InputError(
            f"{path.name} is not a sound sparse matrix. Save it again with scipy.sparse.save_npz."
        ) from error
    return Matrix(means, notes=["a sparse matrix, in which what is not stored is 0"])


def _read_npz(archive: zipfile.ZipFile, name: str, chosen: str | None) -> Matrix:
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
