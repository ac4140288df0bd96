"""A replayed seed is the simulated one, down to the rewards that its policy was told of."""

from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import InputError, replay, simulate
from bandits import toolkit as tk

PAPER = bandits.read_instance("paper_4x3")
FAMILIES = [bandits.Bernoulli(), bandits.Gaussian(), bandits.Beta(), bandits.Correlated()]


@pytest.mark.parametrize("late", [{}, {"delay": 30, "batch": 7}])
@pytest.mark.parametrize(
    "policy", [bandits.RewardFairUCB(doubling=True), bandits.FairThompson(), bandits.ExploreFirst()]
)
def test_the_regrets_are_those_of_the_simulation(policy, late):
    trace = simulate(policy, PAPER, horizon=5000, seeds=[3], **late)
    frame = replay(policy, PAPER, horizon=5000, seed=3, **late).set_index("round")
    for name in "welfare_regret", "fairness_regret":
        assert frame[name][trace.rounds].tolist() == pytest.approx(getattr(trace, name)[0])
    assert frame.infeasible.sum() == trace.infeasible_rounds[0]
    assert frame.filter(like="pi_").to_numpy()[np.arange(5000), frame.arm].min() > 0


@pytest.mark.parametrize("doubling", [False, True])
@pytest.mark.parametrize("delay", [0, 40])
@pytest.mark.parametrize("rewards", FAMILIES)
def test_the_rounds_add_up_to_what_the_policy_saw(rewards, delay, doubling):
    views = []

    @dataclass
    class Varied(bandits.Policy):
        doubling: bool

        def choose(self, seen, rng):
            views.append((seen.round, seen.horizon, seen.pulls.copy(), seen.sums.copy()))
            length = rng.choice([1, 1, 5, 700])
            if rng.random() < 0.3:
                return tk.round_robin(seen, seen.round + length)
            return tk.play(rng.dirichlet([1, 1, 1]), rounds=length)

    frame = replay(Varied(doubling), PAPER, horizon=6000, seed=1, rewards=rewards, delay=delay)
    got, arms = frame.filter(like="reward_").to_numpy(), frame.arm.to_numpy()
    assert len(views) > 20
    for t, length, pulls, sums in views:
        first = length - 2 if doubling else 0
        known = slice(first, first + max(t - delay, 0))
        assert np.bincount(arms[known], minlength=3).tolist() == pulls.tolist()
        assert np.eye(3)[arms[known]].T @ got[known] == pytest.approx(sums, abs=1e-8)
    spread = {"Gaussian": 0.25, "Beta": PAPER.means * (1 - PAPER.means) / 3}
    variance = spread.get(type(rewards).__name__, PAPER.means * (1 - PAPER.means))
    for arm in range(3):
        expected = np.broadcast_to(variance, (4, 3))[:, arm]
        assert got[arms == arm].var(axis=0) == pytest.approx(expected, abs=0.04)


def test_a_frame_too_large_shows_fewer_agents_or_is_refused(monkeypatch):
    monkeypatch.setattr("bandits.run.replay.MOST_ENTRIES", 1000)
    with pytest.warns(UserWarning, match="first 2 agents"):
        first = replay(bandits.UCB1(), PAPER, horizon=100)
    chosen = replay(bandits.UCB1(), PAPER, horizon=100, agents=[3, 1])
    assert list(chosen.filter(like="reward_")) == ["reward_3", "reward_1"]
    assert chosen.reward_1.equals(first.reward_1)
    with pytest.raises(InputError, match="shorter horizon"):
        replay(bandits.UCB1(), PAPER, horizon=200)
