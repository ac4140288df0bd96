"""Fair-Learn (Patil et al. 2021) around UCB1, with our mapping of guarantees."""

import math
from dataclasses import dataclass

import numpy as np

from bandits import Instance
from bandits.toolkit import (
    InputError,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    pull,
    require_positive,
)


@dataclass(frozen=True, kw_only=True)
class FairLearn(Policy):
    """Gives each arm a fixed fraction of the rounds, and otherwise follows UCB1.

    It pulls the arm that is furthest behind its fraction, if that is by more than `tolerance`
    pulls. Otherwise it follows UCB1 on the agents' mean reward. Every arm's fraction is max_i C_i,
    which is fair on any means of 0 or more, but can cost linear welfare regret. Above 1/m the
    fraction is cut to 1/m. The policy is then round-robin, and may be unfair.

    It chooses single arms, so its fairness regret is linear by design. Judge it on `shortfall`.

    It refuses floors and silent agents, sees contexts pooled and ignores the scenario's welfare.
    `Policy` defines the symbols.

    It is our adaptation of Patil et al. (2021), and has no proof. Our account of the original is
    from memory, and was not checked against the paper.

    Args:
        tolerance: The pulls by which an arm may fall behind, 0 or more. Default 0.0.
        diagonal: Whether arm j's fraction is C_j, as in the original problem. Agent j must then be
            rewarded by arm j alone, and other instances are refused. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    tolerance: float = 0.0
    diagonal: bool = False

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.tolerance", self.tolerance, or_zero=True)

    def check_instance(self, instance: Instance) -> None:
        means = instance.means
        if self.diagonal and not np.array_equal(means, np.diag(np.diag(means))):
            raise InputError(
                f"The means of {instance.name} are not diagonal. Set policy.diagonal=false."
            )

    def start(self, seen: Seen) -> None:
        if self.diagonal and seen.agents != seen.arms:
            raise InputError("There is not one agent for each arm. Set policy.diagonal=false.")
        alike = np.full(seen.arms, min(seen.guarantee.max(), 1 / seen.arms))
        self.fractions = seen.guarantee.copy() if self.diagonal else alike
        self.sharing = 1 if self.diagonal else seen.agents  # the agents whom one pull can reward

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        arm, furthest = -1, self.tolerance
        for j in range(seen.arms):
            behind = self.fractions[j] * seen.round - seen.pulls[j] - seen.pending[j]
            if behind > furthest:
                arm, furthest = j, behind
        if arm >= 0:
            return pull(seen, arm)

        highest, width = -math.inf, 2 * math.log(seen.round + 1)
        for j in range(seen.arms):
            if seen.pulls[j] > 0:
                mean = seen.totals[j] / (self.sharing * seen.pulls[j])
                index = mean + math.sqrt(width / seen.pulls[j])
            else:  # first, and in turn while their rewards are late
                index = 1e300 / (1 + seen.pending[j])
            if index > highest:
                arm, highest = j, index
        return pull(seen, arm)
