"""Scores are of what happened: the arms that were pulled, and rewards that have the means."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bandits
from bandits import toolkit as tk
from bandits.checks.drawn_means import DrawnMeans
from bandits.checks.pulls import pulls_fit

INSTANCE = bandits.read_instance("paper_4x3")
PI = np.array([7, 1, 7]) / 15


@dataclass
class Naming(tk.Policy):
    """Declares PI, and names arm 0 in this share of the rounds. Else it draws fairly."""

    share: float = 1
    rounds: int = 1

    def choose(self, seen, rng):
        arm = 0 if rng.random() < self.share else rng.choice(3, p=PI)
        return tk.play(PI, self.rounds, arm=arm)


@dataclass
class InTurn(tk.Policy):
    rounds: int = 1
    doubling: bool = False

    def choose(self, seen, rng):
        return tk.round_robin(seen, seen.round + self.rounds)


@pytest.mark.parametrize("feedback", [{}, {"delay": 30, "batch": 7}])
@pytest.mark.parametrize("rounds", [1, 40, 500])
def test_a_policy_that_pulls_other_arms_is_scored_on_them(rounds, feedback):
    with pytest.warns(UserWarning, match=r"Naming \(test_chance.py, line \d+\) pulled arms"):
        trace = bandits.simulate(Naming(rounds=rounds), INSTANCE, horizon=500, seeds=2, **feedback)
    unfair = 500 * np.maximum(INSTANCE.owed - INSTANCE.means[:, 0], 0).sum()
    assert trace.pulls.tolist() == [[500, 0, 0]] * 2
    assert trace.fairness_regret[:, -1] == pytest.approx(unfair)
    replayed = bandits.replay(Naming(rounds=rounds), INSTANCE, horizon=500, **feedback)
    assert (len(replayed), replayed.fairness_regret.iloc[-1]) == (500, pytest.approx(unfair))


@pytest.mark.parametrize(("share", "horizon"), [(0.5, 30), (0.1, 500)])
def test_a_bias_that_no_one_seed_shows_is_refused_over_many(share, horizon):
    with pytest.raises(bandits.PolicyError, match="Over 100 seeds, Naming pulled"):
        bandits.simulate(Naming(share), INSTANCE, horizon=horizon, seeds=100)


@pytest.mark.filterwarnings("error")
def test_an_honest_policy_may_hold_the_arm_that_it_drew():
    trace = bandits.simulate(Naming(0, rounds=500), INSTANCE, horizon=50_000, seeds=60)
    assert trace.arm_shares[:, -1] == pytest.approx(np.tile(PI, (60, 1)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", [Naming(0), InTurn(), InTurn(7), InTurn(10**6, doubling=True)])
def test_an_honest_policy_passes_and_its_pulls_are_the_replays(policy):
    trace = bandits.simulate(policy, INSTANCE, horizon=100, seeds=20, delay=3)
    arms = bandits.replay(policy, INSTANCE, horizon=100, delay=3).arm
    assert trace.pulls[0].tolist() == np.bincount(arms).tolist()


@cache
def lasting(horizon):
    return bandits.Scenario(bandits.Instance([[0.5]]), horizon)


@pytest.mark.parametrize("horizon", [1, 30, 1000, 10**5])
@pytest.mark.parametrize("chance", [1e-6, 0.01, 0.5])
def test_the_exact_chance_of_a_false_alarm_is_below_one_in_a_million(horizon, chance):
    def fits(count):
        pulls, declared = np.array([[[count, horizon - count]], [[chance, 1 - chance]]])
        return pulls_fit(InTurn(), lasting(horizon), pulls, horizon * declared)

    law = stats.binom(horizon, chance)
    counts = np.arange(law.ppf(1e-12), law.isf(1e-12) + 1)
    assert law.pmf([count for count in counts if not fits(count)]).sum() < 1e-6
    assert horizon < 1000 or not fits(int(law.mean() + 12 * law.std() + 12))


@given(st.integers(1, 10**4), st.integers(1, 3000), st.integers(1, 10**4))
@settings(max_examples=30)
def test_taking_turns_never_fails(horizon, arms, seeds):
    pulls = np.bincount(np.arange(horizon) % arms, minlength=arms)
    every = (np.broadcast_to(row, (seeds, arms)) for row in (pulls, horizon / arms))
    assert pulls_fit(InTurn(), lasting(horizon), *every)


@dataclass
class Altered(bandits.Rewards):
    """Bernoulli rewards whose means are `alter(means, pulls so far)`."""

    alter: object
    sigma, bounded, pulls = 0.5, True, 0

    def draw(self, means, rng):
        self.pulls += 1
        return 1.0 * (rng.random(len(means)) < self.alter(means, self.pulls))


@pytest.mark.parametrize(
    "alter",
    [
        lambda means, k: means if k < 1000 else 1 - means,
        lambda means, k: means / 2,
        lambda means, k: means + 0.3 * np.sin(k / 200),
        lambda means, k: means * 0.93,
    ],
    ids=["a switch", "silence as 0", "a drift that cancels", "a little silence"],
)
def test_rewards_with_other_means_are_refused(alter):
    options = {"rewards": Altered(alter), "horizon": 9000, "seeds": 3}
    with pytest.raises(bandits.InputError, match=r"Altered.draw gave agent \d an average of"):
        bandits.simulate(InTurn(50), INSTANCE, **options)
    bandits.simulate(InTurn(50), INSTANCE, checks=False, **options)


def test_so_is_a_drift_after_the_policys_last_decision():
    rewards = Altered(lambda means, k: means if k < 2000 else 1 - means)
    with pytest.raises(bandits.InputError, match="gave agent"):
        bandits.simulate(InTurn(10**6), INSTANCE, rewards=rewards, horizon=9000, seeds=1)


def test_a_seed_that_is_played_many_times_is_no_evidence():
    rewards = Altered(lambda means, k: means)
    bandits.simulate(InTurn(50), INSTANCE, rewards=rewards, horizon=100, seeds=[0] * 100)


@pytest.mark.parametrize(
    ("noise", "sigma"),
    [
        (lambda rng, shape: rng.standard_normal(shape), 1),
        (lambda rng, shape: 5 * rng.standard_normal(shape), 0.5),
        (lambda rng, shape: rng.standard_t(2, shape), 1),
        (lambda rng, shape: rng.exponential(1, shape) - 1, 1),
        (lambda rng, shape: 30 * (rng.random(shape) < 1e-3) - 0.03, 1),
        (lambda rng, shape: np.full(shape, 3e-8), 0),
    ],
    ids=["normal", "sigma too low", "heavy tails", "skewed", "rare", "single precision"],
)
def test_rewards_that_have_the_means_pass_however_they_scatter(noise, sigma):
    instance, rng = bandits.Instance(np.full((300, 1), 0.5)), np.random.default_rng(0)
    check = DrawnMeans(bandits.Scenario(instance, rewards=bandits.Gaussian(sigma)))
    for count in [8, 16, 32, 64, 1000] * 3:
        check(0, 0.5 + noise(rng, (count, 300)))
    with pytest.raises(bandits.InputError):
        check(0, 3.5 + noise(rng, (1000, 300)))
