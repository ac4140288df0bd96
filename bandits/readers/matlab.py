"""MATLAB's .mat files, up to version 7."""

import math
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.limits import check_bytes, check_shape
from bandits.readers.matrix import Matrix

_EXTRAS = ("guarantee", "agent_names", "arm_names")
_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")


def read_matlab(path: Path, chosen: str | None) -> Matrix:
    """The variable `chosen`, else `means`, else the only matrix; with guarantees and names."""
    from scipy.io import matlab

    damage = (matlab.MatReadError, ValueError, TypeError, IndexError, OSError, zlib.error)
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            listed = {name: (shape, kind) for name, shape, kind in matlab.whosmat(stream)}
            key, others = _choose(listed, chosen, path.name)
            extras = [name for name in _EXTRAS if name in listed]
            for name in extras:
                check_bytes(8 * math.prod(listed[name][0]), f"{name!r} in {path.name}")
            found = matlab.loadmat(stream, variable_names=[key, *extras])
            means = dense(found[key], f"{key!r} in {path.name}")
            guarantee = np.squeeze(found["guarantee"]) if "guarantee" in found else None
            names = _names(found.get("agent_names")), _names(found.get("arm_names"))
        except InputError:
            raise
        except damage as error:
            raise InputError(f"{path.name} is damaged or cut short. Save it again.") from error
    notes = [f"read the variable {key!r} and left out {others}"] if others else []
    return Matrix(means, *names, guarantee, notes)


def dense(matrix: Any, what: str) -> np.ndarray:
    """A dense or sparse matrix as 64-bit floats."""
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{what} holds values of type {matrix.dtype}. Save plain real numbers.")
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # `toarray` trusts the indices, and could crash
    matrix = matrix.astype(np.float64, copy=False)
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def _choose(
    listed: dict[str, tuple[tuple[int, ...], str]], chosen: str | None, name: str
) -> tuple[str, list[str]]:
    """The variable to read, and the matrices that are left out."""
    numeric = [
        key
        for key, (shape, kind) in listed.items()
        if kind not in _NOT_NUMBERS and len(shape) == 2 and key not in _EXTRAS
    ]
    if not numeric:
        raise InputError(
            f"{name} holds no matrix of numbers. Save one as a variable of its own, with a row "
            "for each agent and a column for each arm."
        )
    matrices = [key for key in numeric if min(listed[key][0]) > 1] or numeric
    key = chosen or (matrices[0] if len(matrices) == 1 and "means" not in numeric else "means")
    if key not in numeric:
        raise InputError(
            f"{name} holds the matrices {numeric}. Name the one with the means in instance.array."
        )
    rows, columns = listed[key][0]
    check_shape(rows, columns, f"{key!r} in {name}")
    return key, [other for other in numeric if other != key]


def _names(texts: np.ndarray | None) -> list[str] | None:
    """From a character matrix, whose rows are padded, or from a cell array."""
    if texts is None:
        return None
    return ["".join(map(str, np.ravel(text))).strip() for text in texts.ravel()]
