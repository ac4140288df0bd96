"""Tests that the rewards that were drawn have the instance's means."""

import math
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.checks.pulls import FALSE_ALARM
from bandits.checks.reach import Reach
from bandits.checks.shared_state import Snapshot
from bandits.engine.own_draws import Inspector, OwnDraws
from bandits.engine.streams import by_source
from bandits.model.scenario import Scenario

_SPARE_SEED, _MOST_TRIED = 2**63, 10**6  # rewards


class DrawnMeans:
    """Refuses a family whose rewards do not average to the instance's means.

    With S the sum of the deviations d, v a bound on their variance and V = Σ(d² + 2v)/3,
    exp(λS − λ²V/2) is a supermartingale for each λ (Delyon 2009), and so is its mean over a normal
    λ. By Ville's inequality that ever passes 1/δ with a chance of at most δ. It is applied to all
    of an arm's rewards, and to each block alone, for drift that cancels.
    """

    def __init__(self, scenario: Scenario) -> None:
        rewards: Any = scenario.rewards
        self._rewards, self._seeds = rewards, set[int]()
        self._name, self._means = type(rewards).__name__, by_source(scenario.instance)
        widest = self._means * (1 - self._means) if rewards.bounded else rewards.sigma**2
        self._variances = widest + (1e-6 * (1 + np.abs(self._means))) ** 2  # single precision
        self._totals = np.zeros((2, *self._means.shape))
        self._pulls, self._blocks = np.zeros(len(self._means), np.int64), 0

    def for_seed(self, seed: int) -> Inspector | None:
        """A seed that is played again brings no new evidence."""
        is_new = seed not in self._seeds
        self._seeds.add(seed)
        return self if is_new else None

    def try_undrawn(self, pulls: np.ndarray) -> None:
        """No rewards are drawn after a policy's last decision, so a family that counts its pulls
        could drift unseen. Such a one is tried as far as the arm with most `pulls` has come."""
        if self._pulls[arm := int(pulls.argmax())] >= pulls[arm]:
            return
        draws = OwnDraws(self._rewards, np.array(self._means, order="C"), _SPARE_SEED, self)
        draws.refill(arm)
        state = Snapshot.of_state(Reach(draws.family_of(arm)).holders)
        draws.refill(arm)
        left = min(pulls[arm], _MOST_TRIED / self._means.shape[1]) if state.changed() else 0
        while left > 0:
            draws.refill(arm)
            left -= draws.drawn.filled[arm]

    def __call__(self, arm: int, block: np.ndarray) -> None:
        means, variances, count = self._means[arm], self._variances[arm], len(block)
        deviations = block - means
        squares = np.einsum("ki,ki->i", deviations, deviations)
        new = np.array([np.ones(count) @ deviations, (squares + 2 * count * variances) / 3])
        self._totals[:, arm] += new
        self._pulls[arm] += count
        self._blocks += 1
        tests = self._means.size, means.size * self._blocks * (self._blocks + 1)
        samples = (self._totals[:, arm], self._pulls[arm]), (new, count)
        for ((total, spread), pulls), many in zip(samples, tests, strict=True):
            prior = 10 * variances
            evidence = total**2 / (2 * (prior + spread)) - np.log1p(spread / prior) / 2
            if evidence.max() > math.log(2 * many / FALSE_ALARM):
                agent = int(evidence.argmax())
                raise InputError(
                    f"{self._name}.draw gave agent {agent} an average of "
                    f"{means[agent] + total[agent] / pulls:.4g} over {pulls:,} pulls of arm {arm}, "
                    f"where the instance's mean is {means[agent]:.4g}. Regret is measured on those "
                    "means, so it would be wrong. For agents who do not always answer, set "
                    "feedback.response, and draw every reward. For means that change, give "
                    "instance=changing."
                )
