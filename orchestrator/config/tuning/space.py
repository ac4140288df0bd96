"""A search space, from Hydra's overrides."""

import copy
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.types import IntervalSweep, Override, RangeSweep, Transformer
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from bandits.base.errors import InputError
from orchestrator.config import ranges
from orchestrator.config.overrides import parse

_Searched = tuple[BaseDistribution, RangeSweep | None]


class Space(NamedTuple):
    distributions: dict[str, BaseDistribution]
    steps: dict[str, RangeSweep]  # as they were written: Optuna moves a distribution's upper end
    fixed: list[str]  # the other overrides


def split(
    lines: Iterable[str], described: Mapping[str, Any], family: list[str], loader: ConfigLoader
) -> Space:
    """What is searched, and what is fixed. A key's last override counts.

    `described` is `hydra.sweeper.search_space`, the older way to write a space. The keys of the
    `family` are fixed: every trial has all their values.
    """
    space = {str(key): _described(str(key), node) for key, node in described.items()}
    fixed: dict[str, str] = {}
    for line in lines:
        override = copy.copy(parse(line))
        override.config_loader = loader  # for glob(*)
        key = override.get_key_element()
        if override.is_sweep_override() and override.key_or_group not in family:
            space[key] = _searched(override)
            fixed.pop(key, None)
        else:
            fixed[key] = line
            space.pop(key, None)
    return Space(
        {key: distribution for key, (distribution, _) in space.items()},
        {key: steps for key, (_, steps) in space.items() if steps},
        list(fixed.values()),
    )


def grid_of(space: Space) -> dict[str, list[Any]]:
    """The values of each key for the grid sampler. As in a grid, a range leaves out its stop."""
    grid = {}
    for key, values in space.distributions.items():
        if isinstance(values, CategoricalDistribution):
            grid[key] = list(values.choices)
        elif steps := space.steps.get(key):
            grid[key] = ranges.values_of(steps) or [steps.start]
        else:
            raise InputError(
                f"{key} is an interval, which the grid sampler cannot list. Use "
                "range(start,stop,step), or another hydra/sweeper/sampler."
            )
    return grid


def _searched(override: Override) -> _Searched:
    sweep = override.value()
    if isinstance(sweep, IntervalSweep):
        return _numbers(sweep.start, sweep.end, None, log="log" in sweep.tags)
    choices: list[Any]
    if not isinstance(sweep, RangeSweep):
        choices = list(override.sweep_iterator(transformer=Transformer.encode))
    elif (
        sweep.step > 0
        and not sweep.shuffle
        and (ranges.size_of(sweep) or sweep.start == sweep.stop)
    ):
        return _numbers(sweep.start, sweep.stop, sweep.step, log=False)
    else:
        choices = ranges.values_of(sweep)
    if not choices:
        raise InputError(f"{override.input_line} has no values. Give it at least one.")
    return CategoricalDistribution(choices), None


def _numbers(low: Any, high: Any, step: Any, *, log: bool) -> _Searched:
    whole = all(isinstance(number, int) for number in (low, high, step or 1))
    step = 1 if whole and step is None else step
    kind: Any = IntDistribution if whole else FloatDistribution
    with warnings.catch_warnings(action="ignore"):  # of a step that does not divide the range
        distribution = kind(low, high, log=log, step=step)
    return distribution, RangeSweep(start=low, stop=high, step=step) if step else None


def _described(key: str, node: Mapping[str, Any]) -> _Searched:
    kind, log = node.get("type"), bool(node.get("log"))
    if kind == "categorical" and node.get("choices"):
        return CategoricalDistribution(node["choices"]), None
    if kind in ("int", "float") and None not in (node.get("low"), node.get("high")):
        number = int if kind == "int" else float
        step = None if log or node.get("step") is None else number(node["step"])
        return _numbers(number(node["low"]), number(node["high"]), step, log=log)
    raise InputError(
        f"hydra.sweeper.search_space.{key} needs a type: categorical with choices, or int or "
        "float with low and high."
    )
