"""The problems that a trial is scored on, and those that are held out to test its winner."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hydra.core.config_loader import ConfigLoader

from bandits.base.errors import InputError
from orchestrator.config import grid
from orchestrator.config.overrides import parse
from orchestrator.config.schema import KEYS

Job = Sequence[str]  # a trial's overrides, in which the keys of its family are still sweeps
DRAW = "instance.seed"  # picks a random instance
_PREFIX = "held_out."
_PROBLEM = ("instance", "rewards", "welfare", "guarantee", "floor", "horizon", "feedback")
_SEEDS = ("seeds", "first_seed")


def is_held_out(line: str) -> bool:
    """Such a line sets no key of the config: it is an override for the winner's cells."""
    return line.lstrip("+").startswith(_PREFIX)


def keys_of(average_over: Any) -> list[str]:
    keys = [average_over] if isinstance(average_over, str) else average_over or []
    if not isinstance(keys, list) or not all(isinstance(key, str) for key in keys):
        raise InputError(
            f"average_over is {average_over!r}. Name swept keys, as in average_over=instance.seed."
        )
    return list(dict.fromkeys(keys))


class Family:
    """`lines` are the command's overrides, and `held_lines` those that begin with `held_out.`."""

    def __init__(
        self,
        asked: Mapping[str, Any],
        lines: Sequence[str],
        held_lines: Sequence[str],
        paired: grid.Paired,
        loader: ConfigLoader,
    ) -> None:
        self.keys, held_out = keys_of(asked["average_over"]), asked["held_out"]
        self._paired, self._loader = paired, loader
        self._lines = {parse(line).key_or_group: line for line in lines}
        if isinstance(held_out, dict):  # from a YAML file
            held_lines, held_out = [*_flattened(held_out, _PREFIX), *held_lines], True
        if not (held_out == "seeds" or isinstance(held_out, bool | None)):
            raise InputError(
                f"held_out is {held_out!r}. Give true, false or seeds, or set keys below it, as "
                "in 'held_out.instance.seed=range(100,120)'."
            )
        self.holds_out = bool(held_lines or self.keys if held_out is None else held_out)
        self._draws_anew = held_out != "seeds"
        plain = (line.lstrip("+").removeprefix(_PREFIX) for line in held_lines)
        self.held_lines = {parse(line).key_or_group: line for line in plain}
        self.is_asked_for = bool(self.keys or self.holds_out)

    def settle(self) -> None:
        """Checks the keys, and picks new random instances unless the user has."""
        barred = set(KEYS) - set(_PROBLEM)  # so a user's own variable is let through
        for key in self.keys:
            if _group(key) in barred:
                raise InputError(
                    f"average_over names {key}, which is not a key of the problem. Choose from "
                    f"{', '.join(_PROBLEM)} and the keys below them."
                )
            line = self._lines.get(key)
            if line is None or not parse(line).is_discrete_sweep():
                raise InputError(
                    f"average_over names {key}, which has no list of values. Give it one, as in "
                    f"{key}=a,b,c or '{key}=range(start,stop)', or take it out of average_over."
                )
        for key, line in self.held_lines.items():
            if _group(key) in barred and key not in _SEEDS:
                raise InputError(
                    f"held_out.{key} would change more than the problem. Below held_out, set "
                    f"{', '.join(_SEEDS + _PROBLEM)} or the keys below those."
                )
            if parse(line).is_sweep_override() and key in _SEEDS:
                raise InputError(f"held_out.{key} takes one number, as in held_out.{key}=1000.")
            if parse(line).is_interval_sweep():
                raise InputError(f"held_out.{key} is an interval. Give it a list or a range.")
        if unpaired := [key for keys in self._paired for key in keys if key not in self.keys]:
            raise InputError(
                f"paired names {unpaired[0]}, and a tuning sweeper pairs only the keys of a "
                "family. Add it to average_over, or drop paired."
            )
        if self.holds_out and self._draws_anew and DRAW in self.keys:
            self.held_lines = self._next_draws() | self.held_lines

    @property
    def changes_instance(self) -> bool:
        """Whether the held-out instances are meant to be new ones."""
        return any(_group(key) == "instance" for key in self.held_lines)

    def members(self, job: Job) -> list[tuple[str, ...]]:
        """The overrides of each cell that a trial is scored on."""
        return self._points(job, self._paired) if self.keys else [tuple(job)]

    def held_out(self, job: Job, first_seed: int) -> list[tuple[str, ...]]:
        """The overrides of each cell that a trial is tested on."""
        added = {parse(line).key_or_group for line in job if line[0] == "+"}
        held = {"first_seed": f"first_seed={first_seed}"} | self.held_lines
        lines = [*job, *("++" * (key in added) + line for key, line in held.items())]
        single = {key for key, line in held.items() if not parse(line).is_sweep_override()}
        paired = [[key for key in keys if key not in single] for keys in self._paired]
        try:
            return self._points(lines, [keys for keys in paired if keys])
        except InputError as error:
            raise InputError(f"In held_out: {error}") from None

    def warning(self, key: str) -> str:
        """What to tell a user whose search has this key, if anything."""
        if key in _SEEDS:
            return (
                f"{key} is being searched, so tuning will pick the luckiest seeds. Give it one "
                "value: each trial is a mean over all its seeds."
            )
        if _group(key) not in _PROBLEM:
            return ""
        line = self._lines.get(key)
        listed = line is not None and parse(line).is_discrete_sweep()
        return (
            f"{key} is a key of the problem, and it is being searched: each trial gets one value "
            "of it, so tuning will pick the easiest problem. To score each trial over the whole "
            f"family, {'' if listed else 'give it a list of values and '}"
            f"add average_over={','.join([*self.keys, key])}"
        )

    def _points(self, lines: Job, paired: grid.Paired) -> list[tuple[str, ...]]:
        return grid.points(grid.axes_of(lines, self._loader, paired, sampled=False), paired)

    def _next_draws(self) -> dict[str, str]:
        """As many random instances as the family has, from after its last."""
        seeds = [parse(line).value() for (line,) in self._points([self._lines[DRAW]], [])]
        numbers = [seed for seed in seeds if type(seed) is int]
        if len(numbers) < len(seeds):
            return {}
        return {DRAW: f"{DRAW}=range({max(numbers) + 1},{max(numbers) + 1 + len(numbers)})"}


def _group(key: str) -> str:
    return key.partition(".")[0]


def _flattened(node: dict[str, Any], prefix: str) -> Iterator[str]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={'null' if value is None else value}"
