"""Given the same rewards, the compiled policies decide as the pseudocode does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits import DualHeuristic, ExploreFirst, Learner, RewardFairUCB
from tests.bandits import references
from tests.bandits.programs import least_violation, seeds

HORIZON = 120
cases = given(st.sampled_from([1, 2, 4, 7, 30]), st.integers(1, 4), seeds)


def compare(policy, reference, n, m, seed, **options):
    """Rewards are continuous, so that optima are unique and there is one right decision."""
    rng = np.random.default_rng(seed)
    means, guarantee = rng.random((n, m)) ** 2 * 0.98 + 0.01, np.full(n, 0.99 / min(n, m))
    ours = Learner(policy, agents=n, arms=m, horizon=HORIZON, guarantee=guarantee, seed=seed)
    theirs = reference(n, m, HORIZON, guarantee, **options)
    expected, wanted = next(theirs)
    for _ in range(HORIZON - 1):
        pi, arm = ours.distribution(), ours.arm()
        if wanted == "highest":
            assert expected[arm] > expected.max() - 1e-9
            assert pi[arm] == 1
        else:
            assert pi == pytest.approx(expected, abs=1e-7)
            assert arm == wanted if wanted is not None else expected[arm] > 0
        rewards = rng.beta(4 * means[:, arm], 4 - 4 * means[:, arm]) * 0.98 + 0.02 * rng.random(n)
        ours.report(arm, rewards)
        expected, wanted = theirs.send((arm, rewards))


@settings(max_examples=60)
@cases
def test_explore_first(n, m, seed):
    compare(ExploreFirst(), references.explore_first, n, m, seed)


@pytest.mark.parametrize("sigma", [0.5, 0.01])
@settings(max_examples=15)
@cases
def test_reward_fair_ucb(sigma, n, m, seed):
    compare(RewardFairUCB(sigma=sigma), references.reward_fair_ucb, n, m, seed, sigma=sigma)


@settings(max_examples=60)
@cases
def test_dual_heuristic(n, m, seed):
    compare(DualHeuristic(), references.dual_heuristic, n, m, seed, sigma=0.5)


@pytest.mark.parametrize("arms", [2, 3])
@pytest.mark.parametrize("policy", [ExploreFirst(), RewardFairUCB(sigma=0), DualHeuristic()])
def test_infeasible_estimates_get_the_least_worst_violation(policy, arms):
    rewards, guarantee = np.diag([1.0, 0.5, 0.8][:arms]), 0.7
    learner = Learner(policy, agents=arms, arms=arms, horizon=100, guarantee=guarantee)
    for _ in range(60):
        learner.report(learner.arm(), rewards[:, learner.arm()])
    floors = guarantee * rewards.max(axis=1)
    worst = (floors - rewards @ learner.distribution()).max()
    assert worst == pytest.approx(least_violation(rewards, floors))
