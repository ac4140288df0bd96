"""Agents who do not always report."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import bandits
from bandits import InputError, Learner, simulate
from bandits import toolkit as tk
from bandits.model.policy import check_fit, declares
from tests.bandits.run.test_welfare import PAPER, assert_near

RESPONSE = (1, 0.1, 1, 0.1)
TERMS = {"agents": 4, "arms": 3, "horizon": 5000, "guarantee": 0.3}


def test_the_right_answer():
    trace = simulate(bandits.ExploreFirst(), PAPER, response=RESPONSE, seeds=1000)
    assert_near(trace.welfare_regret[:, -1], 412, 29)
    assert_near(trace.fairness_regret[:, -1], 1146, 37)


@pytest.mark.parametrize("delay", [0, 40])
@pytest.mark.parametrize("rewards", [bandits.Bernoulli(), bandits.Gaussian(), bandits.Correlated()])
def test_the_policy_sees_just_the_rewards_that_a_replay_shows(rewards, delay):
    views = []

    @dataclass
    class Varied(bandits.Policy):
        uses_counts = True

        def choose(self, seen, rng):
            tables = seen.counts, seen.sums, seen.squares, tk.estimates(seen).T, seen.drift
            views.append((seen.round, *(table.copy() for table in tables)))
            return tk.play(rng.dirichlet([1, 1, 1]), rounds=rng.choice([1, 1, 5, 700]))

    terms = {"horizon": 9000, "rewards": rewards, "delay": delay, "response": RESPONSE}
    frame = bandits.replay(Varied(), PAPER, checks=False, **terms)
    got, pulled = frame.filter(like="reward_").to_numpy(), np.eye(3)[frame.arm].T
    heard, got = ~np.isnan(got), np.nan_to_num(got)
    assert heard.mean(axis=0) == pytest.approx(RESPONSE, abs=0.015)
    assert pulled @ got / (pulled @ heard) == pytest.approx(PAPER.means.T, abs=0.13)
    for (t, *tables, drift), before in zip(views[1:], views, strict=False):
        known = slice(max(t - delay, 0))
        expected = [pulled[:, known] @ values[known] for values in (heard, got, got**2)]
        expected.append(expected[1] / np.maximum(expected[0], 1))
        assert np.array(tables) == pytest.approx(np.array(expected), abs=1e-8)
        assert (np.abs(tables[3] - before[4]).max(axis=1) <= drift - before[5] + 1e-12).all()


def test_with_no_silence_the_counts_are_the_pulls():
    learner = Learner(bandits.Uniform(), **TERMS)
    for each in learner, pickle.loads(pickle.dumps(learner)):
        each.report(2, [1, 0, 0, 1])
        assert each.seen.counts.tolist() == [[0] * 4, [0] * 4, [1] * 4]


@pytest.mark.parametrize("name", ["RewardFairUCB", "FairThompson", "RobustFairThompson"])
def test_a_policy_on_the_toolkit_is_not_misled(name):
    """Were silence taken for 0, the second agent would seem to count for a tenth."""
    instance = bandits.Instance([[0.5, 0.3], [0.1, 0.9]], 0.2)
    for rewards in bandits.Bernoulli(), bandits.Gaussian():
        terms = {"response": (1, 0.1), "horizon": 30_000, "seeds": 4, "rewards": rewards}
        assert (
            simulate(getattr(bandits, name)(), instance, **terms).arm_shares[:, -1, 1].min() > 0.8
        )
    simulate(getattr(bandits, name)(), instance, response=1e-9, horizon=200, seeds=2)


@dataclass(frozen=True, kw_only=True)
class Bolder(bandits.RewardFairUCB):
    def choose(self, seen, rng):
        return tk.pull(seen, np.argmax(seen.totals / np.maximum(seen.pulls, 1)))


@dataclass(frozen=True, kw_only=True)
class Longer(bandits.ExploreFirst):
    alpha: float = 0.8


@pytest.mark.parametrize("policy", [bandits.UCB1(), bandits.DualHeuristic(), Bolder()])
def test_a_policy_that_would_be_misled_is_refused_by_name(policy):
    words = f"{type(policy).__name__} does not expect silent agents"
    with pytest.raises(InputError, match=words):
        simulate(policy, PAPER, response=0.5)
    with pytest.raises(InputError, match=words):
        Learner(policy, response=0.5, **TERMS)


def test_a_subclass_that_adds_no_code_keeps_our_word():
    check_fit(Longer(), bandits.Scenario(PAPER, 9, feedback=bandits.Feedback(0, 1, 0.5)))
    assert not declares(Bolder(), "counts")


@pytest.mark.parametrize(
    "response", [0, -0.1, 1.01, np.nan, "half", True, (), (1, 0, 1, 1), (1, 0.5)]
)
def test_a_bad_response_is_refused(response):
    with pytest.raises(InputError, match=r"feedback\.response"):
        simulate(bandits.Uniform(), PAPER, response=response)


@pytest.mark.parametrize(
    "report",
    [
        [1, None, 0, np.nan],
        np.array([1, np.nan, 0, np.nan]),
        np.ma.array([1, 7, 0, 7], mask=[0, 1, 0, 1]),
        pd.Series([1, pd.NA, 0, pd.NA], dtype="Int64"),
    ],
)
def test_a_learner_takes_missing_agents_only_when_told_to_expect_them(report):
    with pytest.raises(InputError, match=r"agent 2 is masked or missing.*response=0\.5"):
        Learner(bandits.Uniform(), **TERMS).report(0, report)
    learner = Learner(bandits.Uniform(), response=0.5, **TERMS)
    learner.report(0, report)
    learner.report(0, [0, 1, None, None])
    assert learner.seen.counts[0].tolist() == [2, 1, 1, 0]
    assert bandits.estimates(learner.seen)[:, 0].tolist() == [0.5, 1, 0, 0]
    with pytest.raises(InputError, match="outside"):
        learner.report(0, [2, None, 0, 0])
