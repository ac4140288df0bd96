"""The best fair policy of a known instance (P1), stated in CVXPY."""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bandits.base.errors import InputError, SolverError
from bandits.model.instance import Instance
from bandits.model.scenario import Scenario, scenario_of
from bandits.model.welfare import Welfare, is_sum
from bandits.model.welfare_checks import checked_welfare, own_copy, plain_value

TOLERANCE = 1e-9  # on a constraint whose largest coefficient is 1
_EASES = (1e-15, 1e-13, 1e-11, 1e-10)  # by which what is owed may be lowered, short of TOLERANCE
_BATCH = 200  # constraints handed to the solver at a time
_MOST_KEPT = 5000  # coefficients of a program that CVXPY is asked to keep compiled
_PRECISION = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_METHODS: tuple[dict[str, Any], ...] = (  # each is tried if those before it give up
    {},
    {"presolve": "off", "simplex_strategy": 4},  # the primal simplex method
    {"presolve": "off", "solver": "ipm"},
)
_GAVE_UP = "HiGHS could not find the optimum of {}. If some means nearly tie, round them."
_solving = threading.Lock()  # a kept program holds its latest numbers


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best fair policy of an instance, as `solve` returns it.

    Attributes:
        policy: The distribution over arms, of shape (m,). With contexts it has a row for each, and
            with phases an axis of them comes first.
        welfare: The welfare that it earns in a round. With phases, it is the mean over the horizon.
        phases: Each phase's own `Optimum`. It is empty if the means do not change.
        starts: The share of the horizon at which each of `phases` begins.
    """

    policy: np.ndarray
    welfare: float
    phases: tuple["Optimum", ...] = ()
    starts: tuple[float, ...] = ()

    def phase(self, number: int) -> "Optimum":
        """Takes out one phase.

        Args:
            number: The phase, from 0.

        Returns:
            That phase's optimum. It is this one if there are no phases.

        Raises:
            IndexError: If there are phases, and none has this number.
        """
        return self.phases[number] if self.phases else self


def over_pairs(instance: Instance, plan: np.ndarray) -> np.ndarray:
    """A plan as a distribution over the columns of `instance.by_pair`."""
    return plan if instance.shares is None else (plan * instance.shares[:, None]).ravel()


class InfeasibleError(InputError):
    """No policy meets every guarantee or floor. It is an `InputError`.

    Args:
        message: The cause, with terms that can be met.
        scale: The value of the attribute.

    Attributes:
        scale: The largest factor on the guarantees or floors with which they can be met. It is 0 if
            no factor helps, as may happen with negative means or floors.
    """

    def __init__(self, message: str, scale: float = 0.0) -> None:
        super().__init__(message)
        self.scale = scale


def solve(instance: Instance | Scenario, welfare: Welfare | None = None) -> Optimum:
    """Finds the best fair policy of an instance whose means are known.

    With A the means and W the welfare, it solves this program, called P1, over distributions π::

        maximise W(Aπ), subject to A_i·π ≥ what agent i is owed, for all i

    Each phase is solved by itself. An agent may be left short by at most 10⁻⁸ of its largest mean.
    Under a W other than the sum, no fair policy has more welfare by over 10⁻⁷ of it.

    Args:
        instance: An `Instance`, or a `Scenario`, of which only the instance and the welfare count.
        welfare: W. The default is the scenario's, or else the sum.

    Returns:
        An `Optimum`, with the `policy` and its `welfare`.

    Raises:
        InfeasibleError: If no policy meets every guarantee or floor, in some phase. Its `scale` is
            the largest factor on them that can be met.
        InputError: If `instance` is neither of those types, or the welfare is not valid for it.
        SolverError: If the optimum cannot be certified.
    """
    scenario = scenario_of(instance, welfare=welfare)
    instance = scenario.instance
    welfare = checked_welfare(scenario.welfare, instance)
    if instance.starts is None:
        return _of_one_phase(instance, welfare)
    found, refusals = [], []
    for phase in range(instance.phases):
        try:
            found.append(_of_one_phase(instance.phase(phase), welfare))
        except InfeasibleError as refusal:
            refusals.append(refusal)
    if refusals:
        raise min(refusals, key=lambda refusal: refusal.scale)  # whose advice mends them all
    mean = math.fsum(np.diff(instance.starts, append=1) * [each.welfare for each in found])
    plans = np.array([each.policy for each in found])
    return Optimum(plans, mean, tuple(found), tuple(instance.starts.tolist()))


def _of_one_phase(instance: Instance, welfare: Welfare) -> Optimum:
    means = instance.by_pair
    sums = means.sum(axis=0)
    found = _maximise_despite_ties(instance, sums / (np.abs(sums).max() or 1.0))
    if found is None:
        raise _refusal(instance)
    if is_sum(welfare):
        pi, value = found[0], float((sums * found[0]).sum())
    else:
        from bandits.solvers.welfare_optimum import best_policy  # loads Numba

        pi = best_policy(instance, welfare := own_copy(welfare), found[0])
        value = plain_value(welfare, (means * pi).sum(axis=1))
    if instance.shares is None:
        return Optimum(pi, value)
    plan = pi.reshape(instance.contexts, -1)
    return Optimum(plan / plan.sum(axis=1, keepdims=True), value)


def theorem_1_holds(instance: Instance) -> bool:
    """The paper's sufficient condition for a fair policy. It is not a necessary one, and it
    says nothing of floors.
    """
    shares = instance.guarantee
    small = shares.sum() <= 1 + 1e-12 or shares.max() <= 1 / min(instance.means.shape[-2:]) + 1e-12
    return bool(small and instance.floor is None and instance.means.min() >= 0)


def binding_agents(instance: Instance, optimum: Optimum) -> np.ndarray:
    """The agents who are owed something and get no more than that from π*, in some phase."""
    binds = np.zeros(instance.agents, bool)
    for number, phase in enumerate(map(instance.phase, range(instance.phases))):
        slack = phase.by_pair @ over_pairs(phase, optimum.phase(number).policy) - phase.owed
        binds |= (slack <= 1e-7 * np.abs(phase.owed)) & (phase.owed != 0)
    return np.flatnonzero(binds)


def price_of_fairness(
    instance: Instance, optimum: Optimum, welfare: Welfare | None = None
) -> float:
    """The welfare a round that the best policy with no guarantees earns beyond π*."""
    return max(0.0, _unbound_welfare(instance, welfare) - optimum.welfare)


def _unbound_welfare(instance: Instance, welfare: Welfare | None) -> float:
    if is_sum(welfare) and instance.means.ndim == 2:
        return float(instance.means.sum(axis=0).max())
    return solve(instance.with_terms(floor=instance.table.min(axis=(0, 1, 3))), welfare).welfare


def nothing_to_learn(
    instance: Instance, optimum: Optimum, welfare: Welfare | None = None
) -> str | None:
    """A note for the user if the uniform policy, which needs no data, is fair and optimal."""
    if instance.starts is not None:
        parts = ((instance.phase(k), each) for k, each in enumerate(optimum.phases))
        if all(nothing_to_learn(*part, welfare) for part in parts):
            return f"There is nothing to learn in {instance.name}: uniform play is always optimal."
        return None
    even = instance.pooled().means.mean(axis=1)
    if (even < instance.owed - 1e-7 * np.abs(instance.owed)).any():
        return None
    if summed := is_sum(welfare):
        of_even, close = even.sum(), 1e-7 * np.abs(instance.means.sum(axis=-2)).max()
    else:
        of_even = plain_value(own_copy(checked_welfare(welfare, instance)), even)
        close = 1e-7 * abs(optimum.welfare)
    if optimum.welfare > of_even + close:
        return None
    cause = f"There is nothing to learn in {instance.name}:"
    if _unbound_welfare(instance, welfare) <= of_even + close:
        best = "all arms have the same welfare" if summed else "no policy earns more welfare"
        return f"{cause} the uniform policy is fair, and {best}."
    key, value = instance.terms
    cause += f" under this {key}, no fair policy earns more welfare than the uniform one."
    if instance.owed.min() < 0 or instance.means.min() < 0:
        return f"{cause} Try a lower {key}."
    # Half of the terms is met by half the uniform policy, which frees the rest for the best arm.
    found = _maximise(instance, None, most=None)
    room = _rounded_down((found[1] if found else 1) * (1 if isinstance(value, list) else value))
    if isinstance(value, list):
        return f"{cause} At most {room:g} times the {key}s can be met. Try halving them."
    return f"{cause} The largest {key} that can be met is {room:g}. Try {key}={value / 2:.2g}."


def _maximise_despite_ties(instance: Instance, gain: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Where an agent's means nearly tie, HiGHS may fail, or call a thin feasible set empty.

    So a refusal stands only if it survives easing by the tolerance. If not, the least ease is used.
    """
    with suppress(SolverError):
        if found := _maximise(instance, gain):
            return found
    if loosest := _maximise(instance, gain, ease=TOLERANCE):
        for ease in _EASES:
            with suppress(SolverError):
                if found := _maximise(instance, gain, ease=ease):
                    return found
    return loosest


def _maximise(
    instance: Instance, gain: np.ndarray | None, most: float | None = 1, ease: float = 0
) -> tuple[np.ndarray, float] | None:
    """Maximises gain·π, or with no `gain` the s ≤ `most` in A π ≥ s · owed. None if infeasible.

    Few agents bind, so constraints join the program only once a solution breaks them:
    a million agents cost little more than a thousand.
    """
    means, owed = instance.by_pair, instance.owed
    size = np.maximum(means.max(axis=1), -means.min(axis=1))
    size[size == 0] = 1
    rows = np.arange(min(instance.agents, _BATCH))
    if most is None:  # no agent gets more than its best mean
        most = (size[owed > 0] / owed[owed > 0]).min() if owed.max() > 0 else 1
    while True:
        numbers = {"means": means[rows] / size[rows, None], "owed": (owed / size)[rows]}
        numbers = _centred(**numbers, ease=ease) if ease else numbers
        numbers |= {} if gain is None else {"gain": gain}
        numbers |= {"shares": instance.chances} if instance.contexts > 1 else {}
        found = _solved(numbers, most if gain is None else None, instance.name)
        if found is None:
            return None
        pi, scale = found
        policy = np.maximum(pi, 0) + 0.0  # adding 0.0 turns -0.0 into 0.0
        policy /= policy.sum()
        slack = (means @ policy - scale * owed) / size
        if gain is not None and slack[rows].min() < -10 * TOLERANCE:
            raise SolverError(_GAVE_UP.format(instance.name))
        slack[rows] = 0
        broken = np.flatnonzero(slack < -TOLERANCE)
        if broken.size == 0:
            return policy, scale
        rows = np.concatenate([rows, broken[np.argsort(slack[broken], kind="stable")[:_BATCH]]])


def _centred(means: np.ndarray, owed: np.ndarray, ease: float) -> dict[str, np.ndarray]:
    """The same constraints, as Σπ = 1, with the differences between arms brought up to about 1."""
    excess = means - owed[:, None] + ease
    size = np.abs(excess).max(axis=1, keepdims=True)
    return {"means": excess / np.where(size > 0, size, 1), "owed": np.zeros_like(owed)}


def _solved(
    numbers: dict[str, np.ndarray], most: float | None, name: str
) -> tuple[np.ndarray, float] | None:
    """π and s of `_program` with these numbers for its parameters. None if it is infeasible."""
    import cvxpy as cp

    with _solving:
        program, pi, scale = _program(*numbers["means"].shape, most, len(numbers.get("shares", ())))
        for key, values in numbers.items():
            program.param_dict[key].value = values
        for method in _METHODS:
            with suppress(cp.SolverError, ValueError):  # CVXPY's words for HiGHS's giving up
                program.solve(
                    cp.HIGHS,
                    warm_start=False,  # or the answer would depend on what was solved before
                    ignore_dpp=numbers["means"].size > _MOST_KEPT,
                    highs_options=_PRECISION | method,
                )
                if program.status in cp.settings.INF_OR_UNB:
                    return None
                if program.status == cp.OPTIMAL:
                    return pi.value, float(scale.value)
    raise SolverError(_GAVE_UP.format(name))


@lru_cache(maxsize=4)
def _program(agents: int, arms: int, most: float | None, contexts: int) -> tuple[Any, Any, Any]:
    """The program, π and s, where s is 1 unless it has a `most`. With contexts, π is over pairs.

    It is kept for the next instance of its shape, which then takes a third of the time.
    """
    import cvxpy as cp  # takes a second, and workers never need it

    means, owed = cp.Parameter((agents, arms), "means"), cp.Parameter(agents, "owed")
    pi = cp.Variable(arms, nonneg=True)
    scale: Any = cp.Constant(1.0) if most is None else cp.Variable(bounds=[0, most])
    goal = cp.Parameter(arms, "gain") @ pi if most is None else scale
    whole = cp.sum(pi) == 1
    if contexts:
        in_each = cp.sum(cp.reshape(pi, (contexts, arms // contexts), order="C"), axis=1)
        whole = in_each == cp.Parameter(contexts, "shares")
    return cp.Problem(cp.Maximize(goal), [whole, means @ pi >= scale * owed]), pi, scale


def _refusal(instance: Instance) -> InfeasibleError:
    key, value = instance.terms
    cause = f"No policy meets every {key} of {instance.name}."
    found = _maximise(instance, None)
    if instance.floor is not None:
        best = instance.best
        if (best < instance.floor).any():
            i = int((instance.floor - best).argmax())
            cause += f" No arm gives {instance.agent_name(i)} more than {best[i]:g}."
        if found is None or instance.floor.min() < 0:  # a factor would not lower them all
            even = _rounded_down(instance.pooled().means.mean(axis=1).min())
            return InfeasibleError(f"{cause} Lower them: floor={even:g} can be met.")
        if isinstance(value, float):
            most = _rounded_down(found[1] * value)
            return InfeasibleError(f"{cause} Set floor={most:g} or less.", found[1])
    if found is None:
        return InfeasibleError(
            f"{cause} Negative means leave some agent below 0 whatever is played: "
            "shift them with instance.normalise=minmax."
        )
    safe = np.floor(found[1] * 1e6 + 1e-4) / 1e6  # rounded down, so the advice works as printed
    safe = min(safe, 0.999999)
    return InfeasibleError(f"{cause} Multiply the {key}s by {safe:g} or less.", found[1])


def _rounded_down(value: float) -> float:
    """To the six digits that are printed, so that the advice works as it is read."""
    step = 10.0 ** (np.floor(np.log10(abs(value) or 1)) - 5)
    return float(np.floor(value / step + 1e-5) * step)
