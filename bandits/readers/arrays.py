"""The arrays of NumPy, SciPy and MATLAB. Nothing in a file is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from bandits.base.errors import InputError
from bandits.readers.damage import in_child, open_archive, reporting_damage
from bandits.readers.limits import check_shape, check_unpacked
from bandits.readers.matrix import Matrix
from bandits.readers.text import Source

_EXTRAS = ("agent_names", "arm_names", "guarantee")
_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")


def read_array(path: Path, form: str, chosen: str | int | None = None) -> Matrix:
    """The matrix in a file of the format `npy`, `npz` or `matlab`."""
    name = path.name
    with reporting_damage(name):
        if form == "npy":
            return Matrix(_dense(_array(path, path), name))
        if form == "matlab":
            return _matrix(name, *in_child(_read_matlab, path, chosen))
    with open_archive(path) as archive:
        members = {m[:-4]: zipfile.Path(archive, m) for m in archive.namelist() if m[-4:] == ".npy"}
        if {"format", "shape", "data"} <= set(members):
            from scipy.sparse import load_npz

            for member in members.values():
                _array(member, path)  # for the checks on its size and type
            note = "a sparse matrix, in which what is not stored is 0"
            return Matrix(_dense(load_npz(path), name), notes=[note])
        matrices = [key for key in members if key not in _EXTRAS]
        key = _choose(matrices, matrices, chosen, name)
        arrays = {k: _array(members[k], path) for k in (key, *_EXTRAS) if k in members}
        return _matrix(name, arrays, key, matrices)


def _array(source: Source, path: Path) -> np.ndarray:
    with source.open("rb") as stream:
        first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                f"{path.name} holds pickled Python objects, which could run code and are never "
                "loaded. Save numbers with .astype(float), and names with .astype(str)."
            )
        if len(shape) == 2:
            check_shape(shape[0], shape[1], path.name)
        check_unpacked(math.prod(shape) * max(dtype.itemsize, 8), path)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _read_matlab(path: Path, chosen: str | int | None) -> tuple[dict[str, Any], str, list[str]]:
    """Run in a child process, since one wrong byte can crash SciPy's parser."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as stream:
        shapes = {
            key: shape
            for key, shape, kind in whosmat(stream)
            if kind not in _NOT_NUMBERS and len(shape) == 2 and key not in _EXTRAS
        }
        likely = [key for key, shape in shapes.items() if min(shape) > 1] or list(shapes)
        key = _choose(list(shapes), likely, chosen, path.name)
        check_shape(shapes[key][0], shapes[key][1], f"{key!r} in {path.name}")
        arrays = loadmat(stream, variable_names=[key, *_EXTRAS])
    if "guarantee" in arrays:
        arrays["guarantee"] = np.squeeze(arrays["guarantee"])
    for extra in arrays.keys() & _EXTRAS[:2]:  # a cell array, or characters in padded rows
        texts = ["".join(map(str, np.ravel(text))).strip() for text in arrays[extra].ravel()]
        arrays[extra] = np.array(texts, object)
    return arrays, key, list(shapes)


def _choose(matrices: list[str], likely: list[str], chosen: str | int | None, name: str) -> str:
    """The array `chosen`, else `means`, else the only likely one."""
    if not matrices:
        raise InputError(f"{name} holds no matrix of numbers. Save one of agents × arms in it.")
    if chosen is None:
        chosen = likely[0] if len(likely) == 1 and "means" not in matrices else "means"
    if str(chosen) not in matrices:
        raise InputError(
            f"{name} holds the arrays {matrices}. Name the one with the means in instance.array."
        )
    return str(chosen)


def _matrix(name: str, arrays: dict[str, Any], key: str, matrices: list[str]) -> Matrix:
    means = _dense(arrays[key], f"{key!r} in {name}")
    agents, arms = (
        _names(arrays[extra], count, f"{extra!r} in {name}") if extra in arrays else None
        for extra, count in zip(_EXTRAS, means.shape, strict=False)
    )
    guarantee = _real(arrays["guarantee"], name) if "guarantee" in arrays else None
    others = [other for other in matrices if other != key]
    notes = [f"read the array {key!r} and left out {others}"] if others else []
    return Matrix(means, agents, arms, guarantee, notes)


def _names(texts: np.ndarray, count: int, what: str) -> list[str]:
    if texts.size != count:
        raise InputError(f"{what} holds {texts.size:,} names for {count:,}. Give one each.")
    items = texts.ravel().tolist()
    return [t.decode(errors="replace") if isinstance(t, bytes) else str(t) for t in items]


def _dense(matrix: Any, what: str) -> np.ndarray:
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise InputError(
            f"{what} has shape {matrix.shape}. "
            "Save a matrix with a row for each agent and a column for each arm."
        )
    check_shape(matrix.shape[0], matrix.shape[1], what)
    if hasattr(matrix, "indptr"):  # SciPy trusts these indices, and could crash
        matrix.check_format(full_check=True)
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise ValueError("the index pointers fall")
    matrix = _real(matrix, what)
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def _real(array: Any, what: str) -> Any:
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} holds values of type {array.dtype}. Save plain real numbers.")
    return array.astype(np.float64, copy=False)
