"""The best fair policy of a known instance (P1), stated in CVXPY."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bandits.errors import InputError, SolverError
from bandits.instance import Instance

TOLERANCE = 1e-9  # on a constraint whose largest coefficient is 1
_BATCH = 200  # constraints handed to the solver at a time


@dataclass(frozen=True, eq=False)
class Optimum:
    """π*, and the welfare that it earns in a round."""

    policy: np.ndarray
    welfare: float


class InfeasibleError(InputError):
    """No policy meets every guarantee; `scale` × the guarantees is the most that can be met."""

    def __init__(self, message: str, scale: float = 0.0) -> None:
        super().__init__(message)
        self.scale = scale


def solve(instance: Instance) -> Optimum:
    """Maximises Σ_i A_i·π subject to A_i·π ≥ C_i A*_i. Raises InfeasibleError if none can."""
    welfare = instance.means.sum(axis=0)
    found = _maximise(instance, welfare / (np.abs(welfare).max() or 1.0))
    if found is None:
        raise _refusal(instance)
    return Optimum(found[0], float((welfare * found[0]).sum()))


def theorem_1_holds(instance: Instance) -> bool:
    """The paper's sufficient condition for a fair policy. It is not a necessary one."""
    shares = instance.guarantee
    small = shares.sum() <= 1 + 1e-12 or shares.max() <= 1 / min(instance.means.shape) + 1e-12
    return bool(small and instance.means.min() >= 0)


def binding_agents(instance: Instance, optimum: Optimum) -> np.ndarray:
    """The agents who are owed something and get no more than that from π*."""
    slack = instance.means @ optimum.policy - instance.owed
    return np.flatnonzero((slack <= 1e-7 * np.abs(instance.owed)) & (instance.owed != 0))


def price_of_fairness(instance: Instance, optimum: Optimum) -> float:
    """The welfare a round that the best single arm earns beyond π*."""
    return max(0.0, float(instance.means.sum(axis=0).max()) - optimum.welfare)


def _maximise(instance: Instance, gain: np.ndarray | None) -> tuple[np.ndarray, float] | None:
    """Maximises gain·π, or with no `gain` the factor s in A π ≥ s C A*. None if infeasible.

    Few agents bind, so constraints join the program only once a solution breaks them:
    a million agents cost little more than a thousand.
    """
    import cvxpy as cp  # takes a second, and workers never need it

    means, owed = instance.means, instance.owed
    size = np.maximum(means.max(axis=1), -means.min(axis=1))
    size[size == 0] = 1
    rows = np.arange(min(instance.agents, _BATCH))
    while True:
        pi = cp.Variable(instance.arms, nonneg=True)
        scale: Any = cp.Variable(bounds=[0, 1]) if gain is None else cp.Constant(1.0)
        fair = (means[rows] / size[rows, None]) @ pi >= scale * (owed / size)[rows]
        goal = cp.Maximize(scale if gain is None else gain @ pi)
        program = cp.Problem(goal, [cp.sum(pi) == 1, fair])
        program.solve(
            cp.HIGHS, primal_feasibility_tolerance=1e-10, dual_feasibility_tolerance=1e-10
        )
        if program.status in cp.settings.INF_OR_UNB:
            return None
        if program.status != cp.OPTIMAL:
            raise SolverError(f"HiGHS ended as {program.status} on {instance.name}.")
        policy = np.maximum(pi.value, 0) + 0.0  # adding 0.0 turns -0.0 into 0.0
        policy /= policy.sum()
        slack = (means @ policy - scale.value * owed) / size
        slack[rows] = 0
        broken = np.flatnonzero(slack < -TOLERANCE)
        if broken.size == 0:
            return policy, float(scale.value)
        rows = np.concatenate([rows, broken[np.argsort(slack[broken], kind="stable")[:_BATCH]]])


def _refusal(instance: Instance) -> InfeasibleError:
    cause = f"No policy meets every guarantee of {instance.name}."
    found = _maximise(instance, None)
    if found is None:
        return InfeasibleError(
            f"{cause} Negative means leave some agent below 0 whatever is played: "
            "shift them with instance.normalise=minmax."
        )
    safe = np.floor(found[1] * 1e6 + 1e-4) / 1e6  # rounded down, so the advice works as printed
    return InfeasibleError(f"{cause} Multiply the guarantees by {safe:g} or less.", found[1])
