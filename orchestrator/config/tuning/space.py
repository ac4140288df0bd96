"""A search space, from Hydra's overrides."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.types import IntervalSweep, Override, RangeSweep, Transformer
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from bandits.base.errors import InputError
from orchestrator.config.overrides import parse

Space = dict[str, BaseDistribution]


def split(
    lines: Iterable[str], described: Mapping[str, Any], loader: ConfigLoader
) -> tuple[Space, list[str]]:
    """What is searched, and the overrides that are fixed. A key's last override counts.

    `described` is `hydra.sweeper.search_space`, the older way to write a space.
    """
    space = {str(key): _described(str(key), node) for key, node in described.items()}
    fixed: dict[str, str] = {}
    for line in lines:
        override = copy.copy(parse(line))
        override.config_loader = loader  # for glob(*)
        key = override.get_key_element()
        if override.is_sweep_override():
            space[key] = _distribution(override)
            fixed.pop(key, None)
        else:
            fixed[key] = line
            space.pop(key, None)
    return space, list(fixed.values())


def grid_of(space: Space) -> dict[str, list[Any]]:
    """The values of each key for the grid sampler. As in a grid, a range leaves out its stop."""
    grid = {}
    for key, values in space.items():
        if isinstance(values, CategoricalDistribution):
            grid[key] = list(values.choices)
        elif isinstance(values, IntDistribution | FloatDistribution) and values.step:
            steps = max(1, round((values.high - values.low) / values.step))
            grid[key] = [values.low + number * values.step for number in range(steps)]
        else:
            raise InputError(
                f"{key} is an interval, which the grid sampler cannot list. Use "
                "range(start,stop,step), or another hydra/sweeper/sampler."
            )
    return grid


def _distribution(override: Override) -> BaseDistribution:
    sweep = override.value()
    if isinstance(sweep, IntervalSweep):
        return _numbers(sweep.start, sweep.end, None, log="log" in sweep.tags)
    if isinstance(sweep, RangeSweep) and not sweep.shuffle:
        return _numbers(sweep.start, sweep.stop, sweep.step, log=False)
    choices: list[Any] = list(override.sweep_iterator(transformer=Transformer.encode))
    return CategoricalDistribution(choices)


def _numbers(low: Any, high: Any, step: Any, *, log: bool) -> BaseDistribution:
    if all(isinstance(number, int) for number in (low, high, step or 1)):
        return IntDistribution(low, high, log=log, step=1 if step is None else step)
    return FloatDistribution(low, high, log=log, step=step)


def _described(key: str, node: Mapping[str, Any]) -> BaseDistribution:
    kind, log = node.get("type"), bool(node.get("log"))
    if kind == "categorical" and node.get("choices"):
        return CategoricalDistribution(node["choices"])
    if kind in ("int", "float") and None not in (node.get("low"), node.get("high")):
        number = int if kind == "int" else float
        step = None if log or node.get("step") is None else number(node["step"])
        return _numbers(number(node["low"]), number(node["high"]), step, log=log)
    raise InputError(
        f"hydra.sweeper.search_space.{key} needs a type: categorical with choices, or int or "
        "float with low and high."
    )
