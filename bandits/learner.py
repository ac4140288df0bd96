"""Drives a policy one round at a time, on rewards that come from outside."""

import numpy as np
from numpy.typing import ArrayLike

from bandits.engine.binding import join, one_compiler
from bandits.engine.loop import ask
from bandits.engine.refusal import not_a_distribution
from bandits.engine.seen import Seen, nothing_seen
from bandits.engine.streams import policy_rng
from bandits.errors import InputError
from bandits.instance import Instance
from bandits.options import require_count
from bandits.policy import Policy, begin, epochs
from bandits.rewards import Bernoulli, Rewards
from bandits.trace import MAX_HORIZON


class Learner:
    """Ask for `arm()` or `distribution()`, pull, and `report` what the agents got.

    Given the same seed and rewards, it decides as the policy does in a simulation. `rewards`
    names the family, from which the policy takes σ and the rewards' range.
    """

    _seen: Seen
    _state: object

    def __init__(
        self,
        policy: Policy,
        *,
        agents: int,
        arms: int,
        horizon: int,
        guarantee: ArrayLike | None = None,
        rewards: Rewards | None = None,
        seed: int = 0,
    ) -> None:
        if not isinstance(policy, Policy):
            raise InputError(f"{policy!r} is not a policy. Pass one such as RewardFairUCB().")
        shape = require_count("agents", agents), require_count("arms", arms)
        self._guarantee = Instance(np.zeros(shape), guarantee, name="the problem").guarantee
        self._policy, self._arms, self._family = policy, shape[1], rewards or Bernoulli()
        self._horizon, self._played = require_count("horizon", horizon, MAX_HORIZON), 0
        self._rng = policy_rng(require_count("seed", seed, 2**63 - 1, least=0))
        self._epochs = epochs(policy, self._horizon)
        self._choice: tuple[np.ndarray, int] | None = None
        self._start_epoch()
        with one_compiler(type(policy).__name__):
            self._ask = join(ask, policy, (self._state, self._seen, self._rng, np.empty(0)))

    @property
    def seen(self) -> Seen:
        """What the policy knows. Read it; do not change it."""
        return self._seen

    def distribution(self) -> np.ndarray:
        """This round's distribution, as it is scored: round-robin counts as uniform."""
        return self._choose()[0].copy()

    def arm(self) -> int:
        """This round's arm, from 0. It stays the same until the next `report`."""
        return self._choose()[1]

    def report(self, arm: int, rewards: ArrayLike) -> None:
        """Ends the round: `arm` was pulled, and agent i got rewards[i]."""
        seen = self._seen
        arm = require_count("arm", arm, seen.arms - 1, least=0)
        got = self._checked(rewards)
        self._choose()  # a policy is asked in every round, whether or not the caller listens
        before = seen.sums[arm] / max(seen.pulls[arm], 1)
        seen.pulls[arm] += 1
        seen.sums[arm] += got
        seen.totals[arm] += np.cumsum(got)[-1]  # in the simulation's order
        seen.drift[arm] += np.abs(got - before).max() / seen.pulls[arm]
        self._seen, self._choice = seen._replace(round=seen.round + 1), None
        self._played += 1
        if self._seen.round == seen.horizon and self._played < self._horizon:
            self._start_epoch()

    def _start_epoch(self) -> None:
        terms = next(self._epochs), self._family.sigma, self._family.bounded
        self._seen = nothing_seen(self._guarantee, self._arms, *terms)
        self._state = begin(self._policy, self._seen)

    def _choose(self) -> tuple[np.ndarray, int]:
        if self._played == self._horizon:
            raise InputError(f"All {self._horizon} rounds are played. Give a longer horizon.")
        if self._choice is None:
            pi = np.empty(self._arms)
            arm, wrong = self._ask(self._state, self._seen, self._rng, pi)
            if wrong >= 0:
                raise not_a_distribution(self._policy, self._played + 1, pi, wrong)
            self._choice = pi, arm
        return self._choice

    def _checked(self, rewards: ArrayLike) -> np.ndarray:
        complaint = f"Report {self._seen.agents} finite rewards, one for each agent."
        try:
            got = np.array(rewards, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(complaint) from None
        if got.shape != (self._seen.agents,) or not np.isfinite(got).all():
            raise InputError(complaint)
        if self._family.bounded and (got.min() < 0 or got.max() > 1):
            raise InputError("A reward is outside [0, 1]. Rescale it, or pass rewards=Gaussian(σ).")
        return got
