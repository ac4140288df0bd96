"""No built-in policy or reward family trips a check. Each is passed off as a user's subclass."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits.checks.drawn_means import DrawnMeans
from bandits.engine.own_draws import OwnDraws
from tests.bandits.built_ins import NAMES, configured

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FAMILIES = bandits.Bernoulli(), bandits.Gaussian(), bandits.Beta(), bandits.Correlated()
SEEDS = st.integers(0, 2**32)


def as_a_users(built_in):
    """Under the same name, so that it has the same machine code."""
    kind = type(built_in)
    return type(kind.__name__, (kind,), {"__module__": __name__})(**vars(built_in))


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=6)
@given(
    seed=SEEDS,
    horizon=st.sampled_from([1, 7, 300, 2000]),
    rewards=st.sampled_from(FAMILIES),
    delay=st.sampled_from([0, 0, 25]),
    protocol=st.sampled_from(["paper", "released"]),
)
def test_no_policy_trips_a_check(name, seed, horizon, rewards, delay, protocol):
    rng = np.random.default_rng(seed)
    arms, policy = rng.integers(2, 6), configured(name, protocol)
    instance = bandits.Instance(rng.random((rng.integers(1, 6), arms)), guarantee=1 / arms)
    options = {"horizon": horizon, "seeds": [seed, seed + 1], "delay": delay}
    checked = bandits.simulate(as_a_users(policy), instance, rewards=as_a_users(rewards), **options)
    ours = bandits.simulate(policy, instance, rewards=rewards, **options)
    assert np.array_equal(checked.arm_shares, ours.arm_shares)
    assert checked.pulls.sum(axis=1) == pytest.approx(horizon)


@pytest.mark.parametrize("rewards", FAMILIES, ids=repr)
@settings(max_examples=10)
@given(seed=SEEDS)
def test_no_family_trips_the_test_of_its_means(rewards, seed):
    means = np.random.default_rng(seed).choice([0, 1e-4, 0.02, 0.5, 0.97, 1], (20, 1))
    check = DrawnMeans(bandits.Scenario(bandits.Instance(means), rewards=rewards))
    draws = OwnDraws(rewards, means.T.copy(), seed, check)
    for _ in range(12):
        draws.refill(0)
    assert check._pulls[0] > 10_000
