"""A matrix written in YAML or on the command line."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Matrix, Normalise


@dataclass(frozen=True)
class Inline:
    means: Any = None  # checked in `build`, which can name the row and column
    agent_names: list[str | int | float] | None = None
    arm_names: list[str | int | float] | None = None
    guarantee: float | list[float] | None = None
    normalise: Normalise | None = None
    label: str | int | None = None
    floor: float | list[float] | None = None

    def build(self, guarantee: ArrayLike | None) -> Instance:
        means = _matrix(self.means.tolist() if isinstance(self.means, np.ndarray) else self.means)
        matrix = Matrix(means, _texts(self.agent_names), _texts(self.arm_names), self.guarantee)
        name = "inline {}x{}".format(*means.shape) if self.label is None else str(self.label)
        instance = matrix.instance(name, guarantee, self.normalise)
        if guarantee is None and self.floor is not None:
            return instance.with_terms(self.guarantee, self.floor)
        return instance


def _matrix(rows: Any) -> np.ndarray:
    lists = (list, tuple)
    if not (isinstance(rows, lists) and rows and all(isinstance(row, lists) for row in rows)):
        raise InputError(
            "instance.means must be a list with a list of means for each agent, "
            "as in 'instance.means=[[1,0],[0,1]]'."
        )
    check_shape(len(rows), len(rows[0]), "instance.means")
    means = np.empty((len(rows), len(rows[0])))
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"Row {i + 1} of instance.means has length {len(row)}, but row 1 has length "
                f"{len(rows[0])}. Give each agent one mean for each arm."
            )
        for j, value in enumerate(row):
            try:
                means[i, j] = float(value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    f"Row {i + 1}, column {j + 1} of instance.means is {value!r}. "
                    "Replace it with a number."
                ) from None
    return means


def _texts(names: list[str | int | float] | None) -> list[str] | None:
    return None if names is None else [str(name) for name in names]
