"""Metrics: functions of the distribution played, summed over the rounds of a log of plays."""

from functools import cache
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.compiler.calls import prepared
from bandits.compiler.decorators import bind, entry
from bandits.compiler.failures import explained
from bandits.compiler.functions import compiled, is_compiled, portable
from bandits.engine.play_log import PlayLog
from bandits.model.instance import Instance
from bandits.model.welfare import PMean
from bandits.solvers.nash import best_geometric_mean, geometric_mean
from bandits.solvers.optimum import solve

metric: Any = None  # set in each copy of `_call_function`


class NashRegret:
    """The highest geometric mean of rewards less π's, over the agents that some arm rewards."""

    def __init__(self, instance: Instance) -> None:
        if instance.means.min() < 0:
            raise InputError(
                f"Nash regret needs means of 0 or more, and {instance.name} has a negative one. "
                "Set nash_regret=false, or shift the means with instance.normalise=minmax."
            )
        means = instance.by_pair
        self.counted, self.by_arm = means.max(1) > 0, np.array(means.T, order="C")
        if instance.shares is None or not self.counted.any():
            self.best = best_geometric_mean(means)
        else:
            free = Instance(instance.means[:, self.counted], 0, shares=instance.shares)
            self.best = solve(free, PMean(0)).welfare

    @compiled(check_indices=False)
    def __call__(self, means: np.ndarray, guarantee: np.ndarray, pi: np.ndarray) -> float:
        return self.best - geometric_mean(self.by_arm, self.counted, pi)


class MetricSum:
    """One metric's curve for one seed at a time. A list stands for a metric for each phase."""

    def __init__(self, name: str, metric: Any, instance: Instance, checkpoints: np.ndarray) -> None:
        self._name, self._checkpoints = name, checkpoints
        self._metrics = metric if isinstance(metric, list) else [metric] * instance.phases
        self._of_phases = [terms_of(instance.phase(number)) for number in range(instance.phases)]
        self._code: Any = None
        self.enter_phase(0)

    def enter_phase(self, number: int) -> None:
        self._metric, self._terms = self._metrics[number], self._of_phases[number]

    def restart(self) -> None:
        self.curve, self._total, self._played = np.zeros(len(self._checkpoints)), 0.0, 0

    def add(self, log: PlayLog) -> None:
        pi, rounds = log.pi[: log.size[0]], log.rounds[: log.size[0]]
        pi.flags.writeable = False
        values = np.empty(len(pi))
        self._evaluate(pi, values)
        if not np.isfinite(values).all():
            row = np.isfinite(values).argmin()
            subject = f"The metric {self._name} is {values[row]}"
            if self._name == "welfare_regret":
                subject = f"The welfare is {-values[row]}"
            raise InputError(
                f"{subject} in round "
                f"{self._played + rounds[:row].sum() + 1}, where pi is {pi[row]}. "
                "Make it return a finite number for every distribution."
            )
        sums = self._checkpoints, self.curve, self._total, self._played
        self._total, self._played = _accumulate(values, rounds, *sums)

    def _evaluate(self, pi: np.ndarray, values: np.ndarray) -> None:
        if is_compiled(self._metric):
            given = *self._terms, pi, values
            if self._code is None:
                with explained(f"the metric {self._name}"):
                    self._code = prepared(_calling(self._metric), given, "metric")
            self._code(given)
        elif is_compiled(type(self._metric).__call__):
            call_object(self._metric, *self._terms, pi, values)
        else:
            repeats = (pi[1:] == pi[:-1]).all(axis=1)
            for k in range(len(pi)):
                values[k] = values[k - 1] if k and repeats[k - 1] else self._call_plain(pi[k])

    def _call_plain(self, pi: np.ndarray) -> float:
        value = self._metric(*self._terms, pi)
        if np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "biuf":
            raise InputError(f"The metric {self._name} returned {value!r}. Return one number.")
        return value


def terms_of(phase: Instance) -> tuple[np.ndarray, np.ndarray]:
    """A metric's means and guarantees. With floors or contexts, these are the shares of each row's
    best entry that the agents are owed."""
    means, shares = np.ascontiguousarray(phase.by_pair).view(), phase.guarantee.view()
    if phase.floor is not None or phase.shares is not None:
        best = means.max(axis=1)
        shares = np.divide(phase.owed, best, out=np.zeros(len(best)), where=best != 0)
    means.flags.writeable = shares.flags.writeable = False
    return means, shares


@cache
def _calling(function: Any) -> Any:
    return portable(bind(_call_function, metric=function))


def _call_function(means: Any, guarantee: Any, pi: np.ndarray, values: np.ndarray) -> None:
    for k in range(values.size):
        values[k] = metric(means, guarantee, pi[k])


@compiled(check_indices=False)
def call_object(owner: Any, means: Any, guarantee: Any, pi: np.ndarray, values: Any) -> None:
    for k in range(values.size):
        values[k] = owner.__call__(means, guarantee, pi[k])


@entry
def _accumulate(
    values: np.ndarray,
    rounds: np.ndarray,
    checkpoints: np.ndarray,
    curve: np.ndarray,
    total: float,
    played: int,
) -> tuple[float, int]:
    passed = 0
    while passed < checkpoints.size and checkpoints[passed] <= played:
        passed += 1
    for k in range(values.size):
        left = rounds[k]
        while left > 0:
            step = min(left, checkpoints[passed] - played)
            total += step * values[k]
            left, played = left - step, played + step
            if played == checkpoints[passed]:
                curve[passed] = total
                passed += 1
    return total, played
