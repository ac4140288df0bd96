"""The price of fairness: the best welfare at each guarantee or floor that can be met."""

from contextlib import suppress
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from bandits.model.instance import Instance
from bandits.model.welfare import Welfare
from bandits.solvers.optimum import InfeasibleError, binding_agents, over_pairs, solve

_STEPS = 20


class Point(NamedTuple):
    level: float
    welfare: float
    binding: np.ndarray  # agents


class PriceCurve(NamedTuple):
    instance: Instance
    key: str  # what a level is: "guarantee", "floor", or a multiple of those that were given
    own: float  # the level that was asked for, which may be past the last point
    points: list[Point]  # by rising level, to the largest that can be met

    @property
    def largest(self) -> float:
        """The last level, rounded down to six digits, so that it can be met as it is printed."""
        return float(Context(6, ROUND_FLOOR).create_decimal(f"{self.points[-1].level:.8g}"))


def price_curve(instance: Instance, welfare: Welfare) -> PriceCurve:
    """Terms that differ between agents are all multiplied by one factor.

    There are no points if no level above 0 can be met.
    """
    kind, terms = instance.terms
    key, own, unit = kind, terms, np.ones(instance.agents)
    if isinstance(terms, list):
        key, own, unit = f"multiple of the {kind}s", 1.0, np.array(terms)
    assert isinstance(own, float)

    def at(level: float) -> Instance:
        scaled = level * unit
        return instance.with_terms(**{kind: scaled if kind == "floor" else scaled.clip(0, 1)})

    best = instance.best.reshape(instance.phases, -1).min(axis=0)
    most = (best if kind == "floor" else np.ones_like(unit))[unit > 0] / unit[unit > 0]
    if (largest := float(most.min()) if most.size else 0.0) > 0:
        try:
            solve(at(largest))
        except InfeasibleError as refusal:
            largest *= refusal.scale * (1 - 1e-9)  # inside the solver's tolerance
    if largest <= 0:
        return PriceCurve(instance, key, own, [])

    free, owed = 0.0, at(largest).owed.reshape(instance.phases, -1)
    with suppress(InfeasibleError):  # negative means can leave someone short of 0
        unbound = solve(at(0), welfare)
        phases = ((instance.phase(k), unbound.phase(k).policy) for k in range(instance.phases))
        got = np.array([phase.by_pair @ over_pairs(phase, plan) for phase, plan in phases])
        free = largest * float((got[owed > 0] / owed[owed > 0]).min(initial=1))
    # Up to `free` fairness costs nothing, so the steps go where the curve falls.
    steps = np.linspace(free, largest, _STEPS + 1 if free < largest * (1 - 1e-6) else 1)
    levels = [x for x in (0.0, *steps.tolist()) if abs(x - own) > 1e-7 * largest]
    points = []
    for level in sorted({*levels, own}):
        with suppress(InfeasibleError):
            found = solve(there := at(level), welfare)
            points.append(Point(level, found.welfare, binding_agents(there, found)))
    return PriceCurve(instance, key, own, points)
