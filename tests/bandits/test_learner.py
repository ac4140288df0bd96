from dataclasses import replace

import numpy as np
import pytest
from numba import njit

import bandits
from bandits import InputError, Learner, read_instance
from bandits.engine.seen import nothing_seen
from bandits.engine.streams import new_streams, pull, reseed
from bandits.simulation import Simulator, told
from tests.bandits.built_ins import NAMES, configured

HORIZON = 600


@njit
def pull_once(streams, seen, arm):
    seen.sums[arm] = 0
    pull(streams, seen, arm, 1)
    return seen.sums[arm].copy()


def assert_as_in_simulation(policy, instance, rewards):
    n, m = instance.means.shape
    streams = new_streams(instance.means.T.copy(), rewards)
    reseed(streams, 7)
    scratch = nothing_seen(instance.guarantee, m, HORIZON, 0.5, True)
    terms = {"guarantee": instance.guarantee, "rewards": rewards, "seed": 7}
    ready = told(policy, bandits.solve(instance))
    learner, played = Learner(ready, agents=n, arms=m, horizon=HORIZON, **terms), []
    for _ in range(HORIZON):
        played.append(learner.distribution())
        learner.report(learner.arm(), pull_once(streams, scratch, learner.arm()))
    trace = Simulator(policy, instance, rewards, HORIZON, batched=False).run([7])
    mass = np.cumsum(played, axis=0)[trace.rounds - 1]
    assert mass == pytest.approx(trace.arm_shares[0] * trace.rounds[:, None], abs=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_a_step_at_a_time_decides_as_the_simulation_does(name):
    assert_as_in_simulation(configured(name), read_instance("paper_4x3"), bandits.Bernoulli())
    assert_as_in_simulation(configured(name), read_instance("random", agents=90), bandits.Beta())


def test_so_does_the_doubling_trick():
    policy = replace(configured("reward_fair_ucb"), doubling=True)
    assert_as_in_simulation(policy, read_instance("paper_4x3"), bandits.Gaussian())


@pytest.mark.parametrize(
    ("arm", "rewards", "words"),
    [
        (2, [0, 0], "arm is 2"),
        (0, [0], "2 finite rewards"),
        (0, [0, np.nan], "2 finite rewards"),
        (0, "ab", "2 finite rewards"),
        (0, [0, 5], "outside"),
    ],
)
def test_a_bad_report_is_refused_and_changes_nothing(arm, rewards, words):
    learner = Learner(bandits.Uniform(), agents=2, arms=2, horizon=1)
    with pytest.raises(InputError, match=words):
        learner.report(arm, rewards)
    assert learner.seen.pulls.sum() == 0
    learner.report(0, [1, 0])
    with pytest.raises(InputError, match="longer horizon"):
        learner.arm()
