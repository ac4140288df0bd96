"""Regrets at T = 100,000 against an independent implementation and the authors' curves."""

import numpy as np
import pytest

from bandits import DualHeuristic, ExploreFirst, RewardFairUCB, read_instance, simulate

RELEASED = {"radius": "released", "clip": True, "scoring": "released"}


def finals(policy, instance, seeds):
    trace = simulate(policy, instance, seeds=seeds)
    return trace.welfare_regret[:, -1], trace.fairness_regret[:, -1]


def standard_error(values):
    return values.std(ddof=1) / np.sqrt(len(values))


@pytest.mark.parametrize(
    ("policy", "answers"),
    [
        (RewardFairUCB(), [(-528, 4), (5316, 11)]),
        (ExploreFirst(), [(247, 9), (559, 17)]),
        (DualHeuristic(), [(3200, 400), (22500, 330)]),
    ],
)
def test_the_paper_protocol_on_4x3(policy, answers):
    ours = finals(policy, read_instance("paper_4x3"), 2000 if policy == ExploreFirst() else 100)
    for values, (mean, error) in zip(ours, answers, strict=True):
        assert abs(values.mean() - mean) < 4 * np.hypot(error, standard_error(values))


@pytest.mark.parametrize(
    ("policy", "answers"),
    [
        (RewardFairUCB(**RELEASED), [-540, 6060]),
        (ExploreFirst(exploration="random"), [300, 530]),
        (DualHeuristic(**RELEASED), [180, 510]),
    ],
)
def test_the_released_protocol_on_4x3(policy, answers):
    """5% for reading a plot, and the sampling error of 100 seeds on each side."""
    ours = finals(policy, read_instance("paper_4x3"), 100)
    for values, mean in zip(ours, answers, strict=True):
        assert abs(values.mean() - mean) < 0.05 * abs(mean) + 4 * 2**0.5 * standard_error(values)


@pytest.fixture(scope="module")
def movielens(shared_data):
    return read_instance(shared_data / "movielens_1m_user_genre.npy")


def test_reward_fair_ucb_on_movielens(movielens):
    welfare, fairness = finals(RewardFairUCB(), movielens, 4)
    assert welfare.mean() == pytest.approx(6.63e6, rel=0.01)
    assert fairness.mean() == pytest.approx(15800, rel=0.05)


def test_explore_first_on_movielens(movielens):
    answers = [(2.29e6, 3e4), (165, 33)]
    for values, (mean, error) in zip(finals(ExploreFirst(), movielens, 100), answers, strict=True):
        assert abs(values.mean() - mean) < 4 * np.hypot(error, standard_error(values))


def test_the_dual_heuristic_on_movielens(movielens):
    """The answer is that of the usual seed. A few seeds settle on Comedy and triple it."""
    welfare, fairness = finals(DualHeuristic(), movielens, 15)
    assert np.median(welfare) == pytest.approx(4.3e6, rel=0.1)
    assert np.median(fairness) == pytest.approx(9900, rel=0.1)


def test_clipped_bounds_that_all_tie_are_scored_as_an_even_mix():
    trace = simulate(RewardFairUCB(**RELEASED), read_instance("paper_4x3"), seeds=1)
    mass = trace.arm_shares[0] * trace.rounds[:, None]
    first, last = np.searchsorted(trace.rounds, [3, 25])
    assert mass[last] - mass[first] == pytest.approx(
        [np.diff(trace.rounds[[first, last]])[0] / 3] * 3
    )
