import numpy as np
import pytest
from numba import njit
from scipy import stats

from bandits import Bernoulli, Beta, Gaussian, Instance, Scenario
from bandits.compiler.bernoulli import LANES
from bandits.engine.streams import new_streams, policy_rng, pull, reseed
from bandits.model.seen import nothing_seen

FAMILIES = [Bernoulli(), Gaussian(0.3), Beta(3.0)]
MEANS = np.array([0, 1, 0.001, 0.5, 0.999, 0.1, 0.25, 0.7, 0.9, 1, 0])  # over one vector's worth


@njit
def record(streams, seen, arms, times):
    drawn = np.empty((arms.size, seen.agents))
    for t, arm in enumerate(arms):
        seen.sums[arm] = 0
        pull(streams, seen, arm, arm, times)
        drawn[t] = seen.sums[arm]
    return drawn


def prepared(rewards, means, seed):
    streams = new_streams(np.tile(means, (2, 1)).astype(float), rewards)
    reseed(streams, seed)
    return streams, nothing_seen(Scenario(Instance(np.zeros((len(means), 2))), 1, rewards))


def draw(rewards, means, arms, seed=0, times=1):
    return record(*prepared(rewards, means, seed), np.asarray(arms), times)


@pytest.mark.parametrize("times", [1, 7, 250])
@pytest.mark.parametrize("rewards", FAMILIES)
def test_means_and_variances(rewards, times):
    count = 200_000 if times == 1 else 4000
    drawn = draw(rewards, MEANS, [0] * count, times=times)
    coin = MEANS * (1 - MEANS)
    variance = times * {Bernoulli: coin, Beta: coin / 4, Gaussian: 0.09 + 0 * coin}[type(rewards)]
    squares = (drawn - times * MEANS) ** 2
    assert np.all(abs(drawn.mean(axis=0) - times * MEANS) <= 4.5 * np.sqrt(variance / count))
    assert np.all(abs(squares.mean(axis=0) - variance) <= 4.5 * squares.std(axis=0) / count**0.5)


@pytest.mark.parametrize("mean", [0.02, 0.3, 0.9])
def test_a_block_of_pulls_is_binomial(mean):
    drawn = draw(Bernoulli(), [mean] * 10, [0] * 5000, times=1000).ravel()
    edges = np.unique(stats.binom.ppf(np.linspace(0.02, 0.98, 20), 1000, mean))
    expected = np.diff(stats.binom.cdf(edges, 1000, mean), prepend=0, append=1) * drawn.size
    assert stats.chisquare(np.bincount(np.searchsorted(edges, drawn)), expected).pvalue > 1e-3


@pytest.mark.parametrize("rewards", FAMILIES)
def test_no_correlation_between_agents_arms_rounds_seeds_or_the_policy(rewards):
    rounds, means = 20_000, [0.5] * (2 * LANES + 3)
    series = [draw(rewards, means, [arm] * (rounds + 1), seed) for arm in (0, 1) for seed in (0, 1)]
    columns = [part for one in series for part in (one[1:], one[:-1])]
    columns += [policy_rng(seed).random((rounds, 1)) for seed in (0, 1)]
    correlations = np.corrcoef(np.hstack(columns).T)
    scores = correlations[np.triu_indices_from(correlations, 1)] * np.sqrt(rounds)
    assert abs(scores).max() < 5
    assert scores.std() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("rewards", FAMILIES)
def test_first_rewards_of_neighbouring_seeds_are_unrelated(rewards):
    first = np.array([draw(rewards, [0.5] * 4, [0], seed)[0] for seed in range(1500)])
    correlations = np.corrcoef(first[1:].T, first[:-1].T) - np.eye(8)
    assert abs(correlations).max() < 4.5 / np.sqrt(1500)


@pytest.mark.parametrize("rewards", FAMILIES)
def test_an_arms_rewards_do_not_depend_on_other_arms_pulls(rewards):
    mixed = draw(rewards, MEANS, [0, 1, 1] * 50)
    assert np.array_equal(mixed[::3], draw(rewards, MEANS, [0] * 50))


def test_coins_are_xoshiro128_plus_plus():
    """The first outputs of the reference implementation from the state (1, 2, 3, 4)."""
    outputs = np.array([641, 1573767, 3222811527, 3517856514, 836907274, 4247214768]) >> 1
    for t, output in enumerate(outputs):
        streams, seen = prepared(Bernoulli(), [output / 2**31, (output + 1) / 2**31], 0)
        streams.lanes[:] = np.repeat([1, 2, 3, 4], LANES)
        assert record(streams, seen, np.zeros(t + 1, int), 1)[t].tolist() == [0, 1]


@njit
def pull_from_python(streams, seen, times):
    pull(streams, seen, 0, 0, times)


@pytest.mark.parametrize("rewards", FAMILIES)
def test_drift_bounds_how_far_estimates_move_and_totals_add_up(rewards):
    streams, seen = prepared(rewards, MEANS, 0)
    for times in [1, 1, 5, 1, 300, 1, 2]:
        before, drift = seen.sums[0] / max(seen.pulls[0], 1), seen.drift[0]
        pull_from_python(streams, seen, times)
        assert abs(seen.sums[0] / seen.pulls[0] - before).max() <= seen.drift[0] - drift + 1e-12
        assert seen.totals[0] == pytest.approx(seen.sums[0].sum())


@pytest.mark.parametrize("seed", [0, 7, 2**32 - 1, 2**32, 2**53, 2**63 - 1])
def test_a_used_generator_gives_what_a_new_one_would(seed):
    used = policy_rng(1)
    used.integers(9, size=3, dtype=np.uint32)  # leaves half a word in its buffer
    drawn = (rng.integers(2**32, size=5, dtype=np.uint32) for rng in (policy_rng(seed), used))
    policy_rng(seed, used)
    assert np.array_equal(*drawn)
