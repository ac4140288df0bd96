"""Instances from Python objects, and from a user's function that returns one."""

import copy
import inspect
import sys
import traceback
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import from_options
from bandits.model.instance import Instance
from bandits.readers.file import File
from bandits.readers.layered import Changing, Contextual, axes_of
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Matrix

_OF_PHASES = {"starts", "phase_names", "phase_column"}
_OF_CONTEXTS = {"shares", "context_names", "context_column"}


@dataclass(frozen=True)
class ObjectOptions(File):
    label: str | int | None = None


def layered_kind(options: Collection[str]) -> type[Contextual] | None:
    """The kind that these options call for, if they speak of phases or contexts."""
    if _OF_PHASES.intersection(options):
        return Changing
    return Contextual if _OF_CONTEXTS.intersection(options) else None


def as_instance(
    data: Any, guarantee: ArrayLike | None = None, floor: ArrayLike | None = None, **options: Any
) -> Instance:
    """An Instance, a DataFrame with its labels, a sparse matrix or an array, as an instance.

    `guarantee` or `floor` replaces its own. `options` are `label` and those of `instance=file`;
    or those of `instance=changing` or `instance=contextual`, such as `starts` or `shares`.
    """
    if isinstance(data, Instance):
        if options:
            raise InputError(f"An Instance is ready as it is. Leave out {', '.join(options)}.")
        return data.with_terms(guarantee, floor)
    if kind := layered_kind(options):
        name = "the frame" if hasattr(data, "columns") else "the array"
        layered = from_options(kind, options, "instance").instance_of(data, guarantee, name)
        return layered.with_terms(guarantee, floor)
    chosen = from_options(ObjectOptions, options, "instance")
    is_frame = "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)
    if is_frame:
        matrix = chosen.settled(data, "the frame")
    else:  # an array is taken at its word
        matrix = replace(chosen, as_matrix=True, as_means=True).read(_matrix(data), "the array")
        matrix.rescaling = None
    shape = "{} {}x{}".format("frame" if is_frame else "array", *matrix.means.shape)
    name = shape if chosen.label is None else str(chosen.label)
    return matrix.instance(name, guarantee, chosen.normalise).with_terms(guarantee, floor)


def from_function(function: Any, options: dict[str, Any], target: str, name: str) -> Instance:
    """`normalise` and `missing` are applied to the result unless the function takes them.

    So are `starts`, `shares` and the like, which an array of over two axes gets in any case.
    """
    if not callable(function):
        raise InputError(f"instance._target_ is {target!r}, which is no function. Name one.")
    signature = inspect.signature(function)
    ours = {"normalise", "missing"} - set(signature.parameters)
    if not any(each.kind == each.VAR_KEYWORD for each in signature.parameters.values()):
        ours |= (_OF_PHASES | _OF_CONTEXTS) - set(signature.parameters)
    reading = {key: options.pop(key) for key in ours & set(options)}
    try:
        signature.bind(**options)
    except TypeError as error:
        raise InputError(
            f"{target}{signature} cannot take the keys of instance: {error}. "
            "Give it a key for each argument."
        ) from None
    try:
        made = function(**options)
    except InputError:
        raise
    except Exception as error:
        own = traceback.extract_tb(error.__traceback__)[1:2]
        where = "".join(f" at line {at.lineno} of {Path(at.filename).name}" for at in own)
        raise InputError(
            f"{target} raised {type(error).__name__}{where}: {error}. Correct the function."
        ) from error
    if isinstance(made, Instance):
        if made.name == "instance":
            made = copy.copy(made)  # the function may keep its own
            made.name = name
        return as_instance(made, **{k: v for k, v in reading.items() if v is not None})
    if axes_of(made) > 2:
        reading |= {key: options[key] for key in options.keys() & (_OF_PHASES | _OF_CONTEXTS)}
    try:
        return as_instance(made, label=name, **reading)
    except InputError as error:
        raise InputError(f"{target} returned a {type(made).__name__}. {error}") from None


def _matrix(data: Any) -> Matrix:
    if hasattr(data, "toarray") and len(data.shape) == 2:
        check_shape(data.shape[0], data.shape[1], "The sparse matrix")
        data = data.toarray()
    try:
        if np.iscomplexobj(data):
            raise TypeError
        means = np.ma.filled(np.ma.asarray(data, np.float64), np.nan)
    except (TypeError, ValueError):
        means = np.empty(0)
    if means.ndim != 2 or means.size == 0:
        raise InputError(
            "Give an Instance, a DataFrame, or a matrix of real numbers with a row for each agent "
            "and a column for each arm."
            + " For phases give instance.starts too, and for contexts instance.shares."
            * (means.ndim > 2)
        )
    return Matrix(means)
