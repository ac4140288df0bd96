"""The shortfall in the rewards that agents drew."""

from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import simulate
from bandits import toolkit as tk
from tests.bandits.run.test_welfare import PAPER, assert_near

FAMILIES = [bandits.Bernoulli(), bandits.Gaussian(), bandits.Beta(), bandits.Correlated()]


def test_the_oracle_is_fair_and_still_leaves_agents_short():
    trace = simulate(bandits.Oracle(), PAPER, seeds=300, realised_shortfall=True)
    assert trace.fairness_regret[:, -1] == pytest.approx(0, abs=1e-6)
    assert_near(trace.realised_shortfall[:, -1], 97.3, 0)


@dataclass
class Varied(bandits.Policy):
    doubling: bool
    lengths: tuple
    uses_counts = True

    def choose(self, seen, rng):
        length = rng.choice(self.lengths)
        if rng.random() < 0.3 or seen.horizon - seen.round <= length:
            return tk.round_robin(seen, min(seen.round + length, seen.horizon - 1))
        return tk.play(rng.dirichlet(1 + tk.estimates(seen)[0]), rounds=length)


@pytest.mark.parametrize("feedback", [{}, {"delay": 40, "batch": 3}, {"response": 0.5}])
@pytest.mark.parametrize("rewards", FAMILIES)
def test_asking_changes_no_other_number(rewards, feedback):
    terms = {"horizon": 3000, "seeds": 2, "rewards": rewards, "checks": False, **feedback}
    policy = Varied(True, (1, 5, 400))
    plain = simulate(policy, PAPER, **terms).arrays()
    asked = simulate(policy, PAPER, realised_shortfall=True, **terms).arrays()
    assert asked.pop("metrics.realised_shortfall").shape == plain["shortfall"].shape
    assert asked.keys() == plain.keys()
    assert all((asked[name] == plain[name]).all() for name in plain.keys() - {"seconds"})


@pytest.mark.parametrize("delay", [0, 40])
@pytest.mark.parametrize("rewards", FAMILIES)
def test_it_counts_the_rewards_that_a_replay_shows(rewards, delay):
    instance, terms = PAPER.with_terms(0.4), {"horizon": 1500, "rewards": rewards, "delay": delay}
    policy = Varied(True, (1,))
    trace = simulate(policy, instance, seeds=[4], realised_shortfall=True, checks=False, **terms)
    got = bandits.replay(policy, instance, seed=4, checks=False, **terms).filter(like="reward_")
    short = (instance.owed - got).cumsum().clip(lower=0).sum(axis=1).to_numpy()
    assert short.max() > 0
    assert trace.realised_shortfall[0] == pytest.approx(short[trace.rounds - 1], abs=1e-8)


@pytest.mark.parametrize("rewards", FAMILIES)
def test_a_held_play_is_cut_at_checkpoints_as_chance_would_have(rewards):
    """One agent is owed just its mean, so its shortfall is half a normal's absolute value."""
    seen_sums = []

    @dataclass
    class Halves(bandits.Policy):
        def choose(self, seen, rng):
            seen_sums.append(seen.sums.sum())
            return tk.play(tk.uniform(seen), rounds=1000)

    instance = bandits.Instance([[0.5, 0.5]], 1)
    terms = {"horizon": 2000, "seeds": 120, "rewards": rewards, "checks": False}
    trace = simulate(Halves(), instance, realised_shortfall=True, **terms)
    variance = 0.25 / 3 if isinstance(rewards, bandits.Beta) else 0.25
    at = {t: trace.realised_shortfall[:, trace.rounds == t][:, 0] for t in (300, 1000, 1700)}
    assert at[1000] == pytest.approx(np.maximum(500 - np.array(seen_sums[1::2]), 0))
    for t, values in at.items():
        assert_near(values, np.sqrt(t * variance / (2 * np.pi)), 0)
