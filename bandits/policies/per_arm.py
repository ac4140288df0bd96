"""Policies for arms that are each owed a reward, in their authors' forms.

Arm j has mean μ_j and must earn λ_j a round. That is a diagonal matrix of means, with `floor` λ.
"""

import math
from dataclasses import dataclass

import numpy as np

from bandits import BanditQ, Instance
from bandits.toolkit import (
    InputError,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploring,
    play,
    pull,
    require_positive,
)

LOWER, ESTIMATE, UPPER = range(3)


class PerArm(Policy):
    """Refuses any other problem. A share C_j in place of λ_j would reveal the fair policy."""

    uses_floors = True

    def check_instance(self, instance: Instance) -> None:
        means = instance.means
        if instance.agents != instance.arms or np.any(means != np.diag(np.diag(means))):
            self.refuse(f"the means of {instance.name} are not a diagonal matrix")
        if instance.floor is None:
            self.refuse(f"{instance.name} has no floors")

    def check_terms(self, seen: Seen) -> None:
        # What can be checked without the means, as a Learner must.
        if seen.agents != seen.arms or not seen.has_floor:
            self.refuse("this problem has no floors, or not one agent for each arm")

    def refuse(self, cause: str) -> None:
        raise InputError(
            f"{type(self).__name__} is for arms that are each owed an amount, but {cause}. Give a "
            "diagonal matrix and floor=[...], or use spoc, sgoc, banditq or reward_fair_ucb, "
            "which take any instance."
        )


@dataclass(frozen=True, kw_only=True)
class PerArmBanditQ(PerArm, BanditQ):
    """BanditQ in its author's form, for arms that must each earn a known amount a round.

    It is `BanditQ` with no round-robin, from Sinha (2024). It needs a diagonal matrix of means with
    floors, and refuses any other instance.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    Args:
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If the option has the wrong type.
    """

    def start(self, seen: Seen) -> None:
        self.check_terms(seen)
        super().start(seen)
        self.explore = 0


@dataclass(frozen=True, kw_only=True)
class PerArmAllocation(PerArm):
    """Baudry et al. 2024: arm j gets λ_j / x_j of the rounds, and the highest upper bound the rest.

    x is the row `trusted` of the KL bounds, within which N_j kl(μ̂_j, x_j) ≤ level · ln t.
    """

    level: float = 2.0  # that of the authors' saved results; their later code has 3.03
    trusted = UPPER

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.level", self.level, or_zero=True)

    def start(self, seen: Seen) -> None:
        self.check_terms(seen)
        self.row = self.trusted
        self.bounds, self.pi = np.zeros((3, seen.arms)), np.zeros(seen.arms)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, seen.arms):
            return pull(seen, seen.round % seen.arms)
        best, highest, budget = 0, -math.inf, self.level * math.log(seen.round)
        for j in range(seen.arms):
            mean, allowed = min(max(seen.sums[j, j] / seen.pulls[j], 0), 1), budget / seen.pulls[j]
            self.bounds[ESTIMATE, j] = mean
            self.bounds[UPPER, j] = kl_upper_bound(mean, allowed, self.bounds[UPPER, j])
            if self.row == LOWER and seen.floor[j] > 0:
                mirrored = kl_upper_bound(1 - mean, allowed, 1 - self.bounds[LOWER, j])
                self.bounds[LOWER, j] = 1 - mirrored
            if max(self.bounds[UPPER, j], seen.floor[j]) > highest:
                best, highest = j, max(self.bounds[UPPER, j], seen.floor[j])

        total = self.allocate(seen, self.row)
        if total >= 1:
            total = self.allocate(seen, UPPER)
        if total < 1:
            self.pi[best] += 1 - total
            return play(self.pi)
        total = self.allocate(seen, self.row)
        for j in range(seen.arms):
            self.pi[j] /= total
        return play(self.pi, infeasible=True)

    @compiled(check_indices=False)
    def allocate(self, seen: Seen, row: int) -> float:
        # Gives each arm the share that earns its floor if that row is right. Returns their sum.
        total = 0.0
        for j in range(seen.arms):
            floor = seen.floor[j]
            self.pi[j] = floor / max(self.bounds[row, j], floor) if floor > 0 else 0.0
            total += self.pi[j]
        return total


@dataclass(frozen=True, kw_only=True)
class PerArmDOC(PerArmAllocation):
    """DOC in its authors' form, for arms that must each earn a known amount a round.

    Arm j has the mean μ_j and must earn λ_j. That is a diagonal matrix of means with the floors λ,
    and any other instance is refused. After one pull of each arm, with kl the Bernoulli
    divergence::

        x_j = the largest x with N_j · kl(Â_jj, x) ≤ level · ln t
        π_j = λ_j / x_j, and the arm with the highest x_j also gets the rest

    If those shares add up to 1 or more, they are scaled down, and the round counts as infeasible.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Baudry et al. (2024).

    Args:
        level: The scale of the confidence level, 0 or more. The authors' saved results have the
            default, and their later code has 3.03. Default 2.0.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """


@dataclass(frozen=True, kw_only=True)
class PerArmSPOC(PerArmAllocation):
    """SPOC in its authors' form, for arms that must each earn a known amount a round.

    It is `PerArmDOC`, but divides each floor by the arm's lower confidence bound. While those
    shares add up to 1 or more it uses DOC's, or if those do too, scales its own down. It needs a
    diagonal matrix of means with floors, and refuses any other instance.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Baudry et al. (2024).

    Args:
        level: The scale of the confidence level, as in `PerArmDOC`. Default 2.0.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    trusted = LOWER


@dataclass(frozen=True, kw_only=True)
class PerArmSGOC(PerArmAllocation):
    """SGOC in its authors' form, for arms that must each earn a known amount a round.

    It is `PerArmDOC`, but divides each floor by the arm's estimated mean. While those shares add up
    to 1 or more it uses DOC's, or if those do too, scales its own down. It needs a diagonal matrix
    of means with floors, and refuses any other instance.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Baudry et al. (2024).

    Args:
        level: The scale of the confidence level, as in `PerArmDOC`. Default 2.0.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    trusted = ESTIMATE


@compiled(check_indices=False)
def kl_upper_bound(mean: float, allowed: float, guess: float) -> float:
    """The largest x with Bernoulli kl(mean, x) ≤ allowed, by Newton's method within a bracket."""
    low, high, x = mean, 1.0, guess
    while high - low > 1e-12:
        if not low < x < high:
            x = (low + high) / 2
        excess = (1 - mean) * math.log((1 - mean) / (1 - x)) - allowed
        if mean > 0:
            excess += mean * math.log(mean / x)
        step = excess * x * (1 - x) / (x - mean)
        if abs(step) < 1e-5 * min(x - mean, 1 - x):  # what is left is about the square of that
            return x - step
        low, high = (low, x) if excess > 0 else (x, high)
        x -= step
    return low
