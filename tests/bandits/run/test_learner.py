import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from numpy.random import default_rng as rng

import bandits
from bandits import InputError, Learner, Scenario, read_instance
from bandits.engine.streams import new_streams, pull, reseed
from bandits.model.seen import nothing_seen
from bandits.run.simulation import Simulator, told
from tests.bandits.built_ins import NAMES, configured

HORIZON = 600


@njit
def pull_once(streams, seen, arm):
    seen.sums[arm] = 0
    pull(streams, seen, arm, arm, 1)
    return seen.sums[arm].copy()


def assert_as_in_simulation(policy, instance, rewards):
    n, m = instance.means.shape
    streams = new_streams(instance.means.T.copy(), rewards)
    reseed(streams, 7)
    scratch = nothing_seen(Scenario(instance, HORIZON))
    terms = {"guarantee": instance.guarantee, "rewards": rewards, "seed": 7}
    ready = told(policy, bandits.solve(instance))
    learner, played = Learner(ready, agents=n, arms=m, horizon=HORIZON, **terms), []
    for _ in range(HORIZON):
        played.append(learner.distribution())
        learner.report(learner.arm(), pull_once(streams, scratch, learner.arm()))
    trace = Simulator(policy, Scenario(instance, HORIZON, rewards), batched=False).run([7])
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


MEANS = np.array([[0.7, 0.3], [0.1, 0.5], [1.0, 0.6]])


def new_learner(policy, horizon):
    ready = told(policy, bandits.solve(bandits.Instance(MEANS, 0.5)))
    return Learner(ready, agents=3, arms=2, horizon=horizon, guarantee=0.5)


def test_batches_explore_both_arms_and_near_the_fair_policy():
    learner, world, batches = new_learner(bandits.RewardFairUCB(sigma=0.05), 5000), rng(0), []
    for _ in range(100):
        batches.append(learner.draw(50))
        for arm in batches[-1]:
            learner.report(arm, world.random(3) < MEANS[:, arm])
    assert batches[0].sum() == 25
    assert 1 - np.mean(batches[50:]) == pytest.approx(0.625, abs=0.08)
    assert learner.seen.pulls.sum() == 5000


@pytest.mark.filterwarnings("ignore:Arm 1 has had no answer")
@pytest.mark.parametrize("name", NAMES)
def test_reports_may_be_late_unordered_or_lost_and_a_pickle_decides_alike(name):
    learner, world, waiting = new_learner(configured(name), 300), rng(1), []
    for batch in range(10):
        twin = pickle.loads(pickle.dumps(learner))
        arms = learner.draw(30)
        assert np.array_equal(twin.draw(30), arms)
        waiting = list(world.permutation([*waiting, *arms]))
        while batch >= 3 and len(waiting) > 20:
            if (arm := waiting.pop()) == 0 or batch > 5:  # arm 1's first reports are all lost
                learner.report(arm, world.random(3) < MEANS[:, arm])
    assert learner.seen.round == (learner.seen.pulls + learner.seen.pending).sum() == 300
    assert learner.seen.pulls[0] > 0


@settings(max_examples=15)
@given(st.integers(1, 40))
def test_batches_decide_as_a_simulation_with_that_batch(batch):
    instance, policy = bandits.Instance(MEANS, 0.5), bandits.RewardFairUCB(sigma=0.1)
    frame = bandits.replay(policy, instance, horizon=9 * batch, batch=batch)
    learner = new_learner(policy, 9 * batch)
    for _, rounds in frame[: 8 * batch].groupby(frame.index[: 8 * batch] // batch):
        assert learner.draw(batch).tolist() == rounds.arm.tolist()
        for arm, rewards in zip(rounds.arm, rounds.filter(like="reward_").to_numpy(), strict=True):
            learner.report(arm, rewards)


def test_an_offered_arm_stays_through_late_reports_and_leads_the_next_batch():
    learner = new_learner(bandits.RewardFairUCB(), 100)
    assert learner.draw(1).tolist() == [1]
    assert learner.arm() == 0
    learner.report(1, [1, 1, 1])
    assert (learner.arm(), learner.seen.round) == (0, 1)
    assert learner.draw(3).tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="96 of 100 are left"):
        learner.draw(97)


def test_the_doubling_trick_forgets_the_reports_of_an_earlier_start():
    learner = new_learner(bandits.RewardFairUCB(doubling=True), 100)
    for arm in learner.draw(10):  # starts of 2 and 4 rounds, and half of the one of 8
        learner.report(arm, [1, 1, 1])
    assert (learner.seen.round, learner.seen.pulls.sum()) == (4, 4)


@pytest.mark.parametrize(
    "rewards",
    [
        np.ma.array([1, 0, 1], mask=[0, 1, 0]),
        [1, np.ma.masked, 1],
        [1, None, 1],
        np.array([1, np.nan, 1]),
        pd.Series([1, pd.NA, 1], dtype="Int64"),
        pd.Series([True, pd.NA, True], dtype="boolean"),
    ],
)
def test_a_masked_or_missing_reward_is_refused_by_name(rewards):
    learner = new_learner(bandits.Uniform(), 9)
    with pytest.raises(InputError, match="agent 2 is masked or missing"):
        learner.report(0, rewards)
    assert learner.seen.round == learner.seen.pulls.sum() == 0
