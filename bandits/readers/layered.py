"""`instance=contextual` and `instance=changing`: a matrix for each context, or for each phase."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.model.layers import layered_means
from bandits.readers.arrays import read_layered
from bandits.readers.file import File
from bandits.readers.formats import format_of
from bandits.readers.groups import column_named
from bandits.readers.layered_table import Axis, axis_of, by_agent
from bandits.readers.limits import check_layers
from bandits.readers.matrix import Doubt, Layers, Matrix, from_ranks
from bandits.readers.missing import blank_out, fill
from bandits.readers.ratings.kind import Ratings
from bandits.readers.ratings.roles import Guess, recognise
from bandits.readers.tables.columns import Column
from bandits.readers.tables.table import Table

Names = tuple[str | int | float, ...]
Numbers = float | tuple[float, ...]
_NUMBERS = {"phase": "start", "context": "share"}  # what each of an axis's layers has


@dataclass(frozen=True)
class Contextual(File):
    """From `means`, from an array in a file, or from a table with a column of contexts."""

    axes: ClassVar[tuple[str, ...]] = ("context",)  # the first must be there

    means: Any = None
    shares: Numbers | None = None
    context_column: str | int | None = None
    context_names: Names | None = None
    agent_names: Names | None = None
    arm_names: Names | None = None
    guarantee: Numbers | None = None
    floor: Numbers | None = None
    label: str | int | None = None

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if (self.means is None) == (self.path is None):
            raise InputError(
                f"instance={self._kind} needs instance.means or instance.path, and not both. The "
                f"means are a matrix for each {self.axes[0]}, as in "
                "'instance.means=[[[1,0],[0,1]],[[0,1],[1,0]]]'."
            )
        if self.path is None:
            return self.instance_of(self.means, guarantee, "instance.means")
        return self._named(self.settled(self.path, self.path.name), self.file_name, guarantee)

    def instance_of(self, data: Any, guarantee: ArrayLike | None, name: str) -> Instance:
        """Of a DataFrame, an array or lists. `name` is for errors."""
        is_frame = hasattr(data, "columns")
        matrix = self.settled(data, name) if is_frame else self._of_array(data, {}, name)
        assert matrix.layers is not None
        counts = [count for count in matrix.layers[:2] if count > 1]
        shape = *counts, len(matrix.means), matrix.means.shape[1] // math.prod(counts)
        return self._named(matrix, f"{self._kind} {'x'.join(map(str, shape))}", guarantee)

    def read(self, source: Any, name: str) -> Matrix:
        form = format_of(source) if isinstance(source, Path) else None
        if form in ("npy", "npz", "matlab"):
            means, beside, notes = read_layered(source, form, self.array)
            matrix = self._of_array(means, beside, name)
            matrix.notes[:0] = notes
        elif (matrix := super().read(source, name)).layers is None:
            raise InputError(f"{name} has no {self.axes[0]}s. Read it with instance=file.")
        return matrix

    @property
    def apart(self) -> tuple[str | int, ...]:
        own = ((vars(self)[f"{axis}_column"] or axis, _NUMBERS[axis]) for axis in self.axes)
        return *super().apart, *(wanted for pair in own for wanted in pair)

    @property
    def _kind(self) -> str:
        return type(self).__name__.lower()

    def _named(self, matrix: Matrix, name: str, guarantee: ArrayLike | None) -> Instance:
        if self.agent_names is not None:
            matrix.agent_names = _texts(self.agent_names)
        if self.arm_names is not None:
            matrix.arm_names = _texts(self.arm_names)
        if self.guarantee is not None:
            matrix.guarantee = self.guarantee
        name = name if self.label is None else str(self.label)
        instance = matrix.instance(name, guarantee, self.normalise)
        if guarantee is None and self.floor is not None:
            return instance.with_terms(self.guarantee, self.floor)
        return instance

    def _of_array(self, means: Any, beside: dict[str, Any], name: str) -> Matrix:
        """`beside` is what a file holds with the means. An option replaces it."""
        for key in "groups", *(f"{axis}_column" for axis in self.axes):
            if vars(self)[key] is not None:
                raise InputError(f"{name} is an array, with no columns. Leave out instance.{key}.")
        if "phase" not in self.axes and "starts" in beside:
            raise InputError(f"{name} holds the starts of phases. Read it with instance=changing.")
        if isinstance(means, np.ndarray):
            if np.iscomplexobj(means):
                raise InputError(f"{name} holds complex numbers. Give real ones.")
            if np.ma.is_masked(means):
                means = np.ma.filled(means.astype(float), np.nan)
        shared = self.shares is not None or "shares" in beside
        contextual = self.axes[0] == "context" or shared or axes_of(means) == 4
        table = layered_means(means, "phase" in self.axes, contextual)
        phases, contexts, agents, arms = table.shape
        check_layers(phases * contexts, agents, arms, name)
        own: list[Any] = [beside.get(key) for key in ("agent_names", "arm_names", "guarantee")]
        return self._finished(Matrix(blank_out(table, self.missing_values), *own), beside, name)

    def _of_table(self, table: Table) -> Matrix:
        axes = {axis: self._axis(axis, table) for axis in self.axes}
        reader = self
        if self.row_names is None and self.kept(table.columns, table.name)[0].has("agents", "ids"):
            reader = replace(self, row_names=True)  # they repeat, so would not pass for ids
        matrix = by_agent(table, reader, axes.get("phase"), axes["context"])
        beside: dict[str, Any] = {}
        for what, axis in axes.items():
            if axis is not None:
                beside |= {f"{what}_names": axis.ids.names, f"{_NUMBERS[what]}s": axis.numbers}
                matrix.notes.append(f"{what}s in {axis.column.label}")
        return self._finished(matrix, beside, table.name)

    def _axis(self, what: str, table: Table) -> Axis | None:
        key, columns = f"{what}_column", table.columns
        headed = {h.casefold(): column for column in columns for h in column.headings}
        column = column_named(key, vars(self)[key], columns, table.name) or headed.get(what)
        numbers = headed.get(_NUMBERS[what])
        if column is not None:
            return axis_of(table, what, column, numbers, _texts(vars(self)[f"{what}_names"]))
        if what == self.axes[0] or numbers is not None or self.shares is not None:
            raise InputError(
                f"Which column of {table.name} names the {what} of each row? It has "
                f"{', '.join(each.label for each in columns[:12])}. Set instance.{key} to a "
                "heading, or to a number from 1."
            )
        return None

    def _finished(self, matrix: Matrix, beside: dict[str, Any], name: str) -> Matrix:
        """From means with all four axes to a row for each agent."""
        if self.transpose:
            if matrix.guarantee is not None:
                raise InputError(f"With instance.transpose, {name} can hold no guarantees.")
            matrix.means = matrix.means.swapaxes(2, 3)
            matrix.agent_names, matrix.arm_names = matrix.arm_names, matrix.agent_names
            matrix.notes.append("read each row as an arm, and each column as an agent")
        phases, contexts, agents, _ = matrix.means.shape
        given = {key: vars(self).get(key) for key in Layers._fields[2:]}
        for key in "starts", "shares":
            if given[key] is not None and beside.get(key) is not None:
                matrix.notes.append(f"instance.{key} replaces those of {name}")
        starts, shares, *names = (beside.get(k) if v is None else v for k, v in given.items())
        if shares is None and contexts > 1:
            raise InputError(
                f"{name} has {contexts} contexts, and nothing says how often each comes. Set "
                "instance.shares to a list of their chances, which add up to 1."
            )
        starts = np.arange(phases) / phases if starts is None else starts
        shares = 1 if shares is None else shares
        matrix.layers = Layers(phases, contexts, starts, shares, *map(_texts, names))
        matrix.means = np.moveaxis(matrix.means, 2, 0).reshape(agents, -1)
        if self.ranks:
            matrix.means = from_ranks(matrix.means, name, matrix.notes)
        if matrix.groups is not None:
            column = f"the column {self.groups!r}"
            whose = matrix.agent_names or [f"agent {i + 1}" for i in range(agents)]
            self.assign(matrix, matrix.groups, column, lambda i: f"{whose[i]!r} of {name}")
        fill(matrix, self.missing, name)
        return matrix

    def _holds_ratings(self, columns: list[Column], name: str) -> bool:
        """The agents of such a table repeat as users do, so only the surest signs count."""
        others = [column for column in columns if not self.sets_apart(column)]
        return not (self.as_matrix or self.transpose) and recognise(others) == Guess.SURE

    def _of_ratings(self, source: Any, name: str) -> Matrix:
        if self.axes[0] == "context" and self.shares is None:
            return super()._of_ratings(source, name)
        cause = f"{name} holds ratings. instance=ratings takes the shares from their counts"
        if self.axes[0] == "context":
            raise Doubt(f"{cause}.", self._for_ratings())
        cause += ", and instance.periods cuts them by time."
        raise Doubt(cause, super()._for_ratings(), periods=2)

    def _for_ratings(self) -> Ratings:
        return replace(super()._for_ratings(), context_column=self.context_column or "context")


@dataclass(frozen=True)
class Changing(Contextual):
    """With `shares`, or a column of contexts, each phase has a matrix for each context."""

    axes = ("phase", "context")

    starts: Numbers | None = None
    phase_column: str | int | None = None
    phase_names: Names | None = None


def _texts(names: Any) -> list[str] | None:
    return None if names is None else [str(name) for name in names]


def axes_of(means: Any) -> int:
    """Of an array, or of lists that may be ragged."""
    if isinstance(means, list | tuple):
        return 1 + (axes_of(means[0]) if means else 0)
    return getattr(means, "ndim", 0)
