"""The axes of a grid, from a ready grid's parameters and the user's overrides."""

import copy
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.types import ChoiceSweep, Override, RangeSweep, ValueType

from bandits.base.errors import InputError
from orchestrator.config import ranges
from orchestrator.config.overrides import PAIRS, parse
from orchestrator.config.schema import SWEEPABLE_GROUPS

Paired = list[list[str]]  # sets of keys that take their first values together, then their second


@dataclass(frozen=True, eq=False)
class Axis:
    """A key, and an override for each of its values; none if a sampler is to pick them."""

    key: str
    lines: tuple[str, ...]

    @property
    def swept(self) -> bool:
        return len(self.lines) != 1


def axes_of(
    lines: Iterable[str], loader: ConfigLoader, paired: Paired, *, sampled: bool
) -> list[Axis]:
    """A later override of a key replaces an earlier one, and takes its place in the order."""
    last = {_subject(parse(line)): line for line in lines}
    axes = []
    for line in last.values():
        key, values = parse(line).key_or_group, _lines(line, loader, sampled)
        in_step = any(key in keys for keys in paired)  # then a value may come twice
        axes.append(Axis(key, values if in_step else tuple(dict.fromkeys(values))))
        if not sampled:
            ranges.check_size(math.prod(len(x[0].lines) for x in _in_step(axes, paired)))
    for keys in paired:
        _check_pairs(keys, {axis.key: len(axis.lines) for axis in axes if axis.swept})
    return axes


def paired_of(value: Any) -> Paired:
    """From a list of keys, or a list of such lists."""
    nested = isinstance(value, list) and all(isinstance(keys, list) for keys in value)
    sets = [] if value is None else value if nested else [value]
    sound = all(isinstance(keys, list) and len(keys) > 1 for keys in sets)
    named = [str(key) for keys in sets for key in keys] if sound else []
    if not sound or len(set(named)) < len(named):
        raise InputError(f"paired is {value!r}. Name two keys or more, each once. {PAIRS}")
    return [list(map(str, keys)) for keys in sets]


def points(axes: list[Axis], paired: Paired) -> list[tuple[str, ...]]:
    """Every combination, the last axis varying fastest."""
    sets = _in_step(axes, paired)
    place = {axis: number for number, together in enumerate(sets) for axis in together}
    places = [(axis.lines, place[axis]) for axis in axes]
    return [
        tuple(lines[chosen[number]] for lines, number in places)
        for chosen in itertools.product(*(range(len(together[0].lines)) for together in sets))
    ]


def _subject(override: Override) -> tuple[str, bool]:
    """`policy={alpha:0.5}` sets options, and so does not replace `policy=explore_first`."""
    value = override.value()
    values = value.list if isinstance(value, ChoiceSweep) else [value]
    sets_options = any(isinstance(value, dict) for value in values)
    key = override.get_key_element().lstrip("+")
    return key, sets_options and key in SWEEPABLE_GROUPS


def _in_step(axes: list[Axis], paired: Paired) -> list[list[Axis]]:
    sets: dict[object, list[Axis]] = {}
    for axis in axes:
        name = next((keys[0] for keys in paired if axis.swept and axis.key in keys), axis)
        sets.setdefault(name, []).append(axis)
    return list(sets.values())


def _check_pairs(keys: list[str], counts: dict[str, int]) -> None:
    if unknown := [key for key in keys if key not in counts]:
        raise InputError(
            f"paired names {unknown[0]}, which is not swept. Give it as many values as the "
            "others, or take it out of paired (paired=null pairs nothing)."
        )
    if len({counts[key] for key in keys}) > 1:
        listed = ", ".join(f"{key} has {counts[key]}" for key in keys)
        raise InputError(f"Paired keys need as many values each, but {listed}. Correct one.")


def _lines(line: str, loader: ConfigLoader, sampled: bool) -> tuple[str, ...]:
    override = copy.copy(parse(line))
    if not override.is_sweep_override():
        return (line,)
    if sampled and not override.is_choice_sweep():
        return ()
    if not override.is_discrete_sweep():
        raise InputError(
            f"{line} is an interval, which a grid cannot list. Use range(start,stop,step), "
            "or tune with hydra/sweeper=optuna."
        )
    override.config_loader = loader  # for glob(*)
    if isinstance(sweep := override.value(), RangeSweep):
        override = Override(
            override.type,
            override.key_or_group,
            ValueType.CHOICE_SWEEP,
            ranges.listed(sweep),
            override.package,
        )
    key = override.get_key_element()
    lines = tuple(f"{key}={value}" for value in override.sweep_string_iterator())
    if not lines:
        raise InputError(f"{line} has no values. Give it at least one.")
    return lines
