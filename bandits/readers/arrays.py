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
_OF_LAYERS = (*_EXTRAS, "starts", "shares", "phase_names", "context_names")
_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")
_Read = tuple[dict[str, Any], str, list[str]]  # arrays, the means' name, and all that could be


def read_array(path: Path, form: str, chosen: str | int | None = None) -> Matrix:
    """The matrix in a file of the format `npy`, `npz` or `matlab`."""
    name = path.name
    with reporting_damage(name):
        if form == "npy":
            return Matrix(_dense(_array(path, path), name))
        if form == "matlab":
            return _matrix(name, *in_child(_read_matlab, path, chosen))
    with open_archive(path) as archive:
        members = _members(archive)
        if {"format", "shape", "data"} <= set(members):
            from scipy.sparse import load_npz

            for member in members.values():
                _array(member, path)  # for the checks on its size and type
            note = "a sparse matrix, in which what is not stored is 0"
            return Matrix(_dense(load_npz(path), name), notes=[note])
        return _matrix(name, *_read_members(members, path, chosen, _EXTRAS))


def read_layered(
    path: Path, form: str, chosen: str | int | None
) -> tuple[np.ndarray, dict[str, Any], list[str]]:
    """Means with axes of phases or contexts, what is saved beside them, and notes."""
    name = path.name
    if form == "npz":
        with open_archive(path) as archive:
            arrays, key, every = _read_members(_members(archive), path, chosen, _OF_LAYERS)
    else:
        with reporting_damage(name):
            if form == "npy":
                return _real(_array(path, path), name), {}, []
            arrays, key, every = in_child(_read_matlab, path, chosen, _OF_LAYERS, (3, 4))
    beside: dict[str, Any] = {}
    for extra in arrays.keys() & _OF_LAYERS:
        values, what = arrays[extra], f"{extra!r} in {name}"
        is_text = extra.endswith("_names")
        beside[extra] = _names(values, values.size, what) if is_text else _real(values, what)
    return _real(arrays[key], f"{key!r} in {name}"), beside, _left_out(key, every)


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.Path]:
    return {m[:-4]: zipfile.Path(archive, m) for m in archive.namelist() if m[-4:] == ".npy"}


def _read_members(
    members: dict[str, zipfile.Path], path: Path, chosen: str | int | None, extras: tuple[str, ...]
) -> _Read:
    matrices = [key for key in members if key not in extras]
    key = _choose(matrices, matrices, chosen, path.name)
    return {k: _array(members[k], path) for k in (key, *extras) if k in members}, key, matrices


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


def _read_matlab(
    path: Path, chosen: str | int | None, extras: tuple[str, ...] = _EXTRAS, axes: Any = (2,)
) -> _Read:
    """Run in a child process, since one wrong byte can crash SciPy's parser."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as stream:
        shapes = {
            key: shape
            for key, shape, kind in whosmat(stream)
            if kind not in _NOT_NUMBERS and len(shape) in axes and key not in extras
        }
        likely = [key for key, shape in shapes.items() if min(shape) > 1] or list(shapes)
        key = _choose(list(shapes), likely, chosen, path.name)
        check_shape(math.prod(shapes[key][:-1]), shapes[key][-1], f"{key!r} in {path.name}")
        arrays = loadmat(stream, variable_names=[key, *extras])
    for extra in arrays.keys() & extras:
        if extra.endswith("_names"):  # a cell array, or characters in padded rows
            texts = ["".join(map(str, np.ravel(text))).strip() for text in arrays[extra].ravel()]
            arrays[extra] = np.array(texts, object)
        else:
            arrays[extra] = np.squeeze(arrays[extra])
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
    return Matrix(means, agents, arms, guarantee, _left_out(key, matrices))


def _left_out(key: str, matrices: list[str]) -> list[str]:
    others = [other for other in matrices if other != key]
    return [f"read the array {key!r} and left out {others}"] if others else []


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
            + " For several, use instance=changing or instance=contextual."
            * (len(matrix.shape) > 2)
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
