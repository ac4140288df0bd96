"""Rewards, metrics and late feedback of the user's own, against answers worked out by hand."""

import _thread
import signal
import threading
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits import InputError, Instance, Policy, Rewards, check_rewards, compiled, simulate
from bandits.run.simulation import Simulator
from tests.bandits.built_ins import NAMES, configured

# π* is (5/8, 3/8), with welfare 1.65. Uniform play has 1.6, and is fair.
THREE = Instance([[0.7, 0.3], [0.1, 0.5], [1.0, 0.6]], guarantee=0.5)


@dataclass
class Exact(Rewards):
    sigma, bounded = 0.0, True

    def draw(self, means, rng):
        return means


class OneCoin(bandits.Bernoulli):
    def draw(self, means, rng):
        return rng.random() < means


class CompiledCoin:  # no subclass
    sigma, bounded = 0.5, True
    draw = compiled(OneCoin.draw)


@pytest.mark.parametrize(
    ("policy", "explored"), [(bandits.ExploreFirst(alpha=0.5), 100), (bandits.RewardFairUCB(), 200)]
)
def test_with_no_noise_only_exploration_costs_welfare(policy, explored):
    trace = simulate(policy, THREE, horizon=10_000, seeds=2, rewards=Exact())
    assert trace.welfare_regret[:, -1] == pytest.approx([explored * 0.05] * 2)
    assert trace.fairness_regret[:, -1] == pytest.approx([0, 0], abs=1e-8)


def test_plain_and_compiled_draws_agree_and_are_not_the_parents():
    plain, fast, parent = (
        simulate(bandits.RewardFairUCB(), THREE, horizon=3000, seeds=[4, 2], rewards=family())
        for family in (OneCoin, CompiledCoin, bandits.Bernoulli)
    )
    assert np.array_equal(plain.arm_shares, fast.arm_shares)
    assert not np.array_equal(plain.arm_shares, parent.arm_shares)


@pytest.mark.parametrize("correlation", [0, 0.3, 1])
def test_correlated_agents_have_that_correlation(correlation):
    equal, family = Instance([[0.3], [0.3]]), bandits.Correlated(correlation)
    frame = bandits.replay(bandits.UCB1(), equal, horizon=20_000, rewards=family)
    assert frame.reward_0.corr(frame.reward_1) == pytest.approx(correlation, abs=0.03)


@pytest.mark.parametrize(
    "family",
    [bandits.Bernoulli(), bandits.Gaussian(2), bandits.Beta(), bandits.Correlated(), Exact()],
)
def test_right_families_conform(family):
    check_rewards(family)


def mine(draw, **members):
    drawing = {"draw": staticmethod(draw)} if draw else {}
    return type("Mine", (Rewards,), {"sigma": 0.5, "bounded": True} | drawing | members)()


@pytest.mark.parametrize(
    ("rewards", "words"),
    [
        (mine(lambda means, rng: rng.random(means.size) < 0.95 * means), "Mine.draw averages"),
        (mine(lambda means, rng: rng.normal(means, 0.6), bounded=False), "Raise sigma"),
        (mine(lambda means, rng: np.random.random(means.size) < means), "only from `rng`"),
    ],
)
def test_wrong_families_do_not(rewards, words):
    with pytest.raises(InputError, match=words):
        check_rewards(rewards)


@pytest.mark.parametrize(
    ("rewards", "words"),
    [
        ("gaussian", "no reward family"),
        (bandits.Beta, r"Pass Beta\(\)"),
        (mine(None), "Mine has no draw"),
        (mine(lambda means: means), "Mine has no draw"),
        (mine(lambda means, rng: means, sigma=None), "Mine.sigma"),
        (mine(lambda means, rng: means, bounded="yes"), "Mine.bounded"),
        (mine(lambda means, rng: 0.5), "Mine.draw must return an array of 3"),
        (mine(lambda means, rng: None), "Mine.draw must return"),
        (mine(lambda means, rng: means * np.nan), "Mine.draw returned NaN"),
        (mine(lambda means, rng: means + 1), "bounded = False"),
    ],
)
def test_an_unusable_family_is_refused_by_name(rewards, words):
    with pytest.raises(InputError, match=words):
        simulate(bandits.UCB1(), THREE, horizon=50, seeds=1, rewards=rewards)


def test_an_error_in_a_later_draw_comes_through():
    def draw(means, rng):
        if rng.random() < 0.002:
            raise SystemExit("draw was called")
        return means

    with pytest.raises(SystemExit, match="draw was called"):
        simulate(bandits.UCB1(), THREE, horizon=10**5, seeds=1, rewards=mine(draw))


@pytest.mark.parametrize("rewards", [bandits.Bernoulli(), bandits.Correlated(), OneCoin()])
def test_a_long_seed_tells_its_progress_and_can_be_interrupted(rewards, request):
    heard, timer = [], threading.Timer(0.02, _thread.interrupt_main)

    def progress(seed, played):
        heard.append((seed, played))
        if len(heard) == 2:
            timer.start()
        assert len(heard) < 100, "the interrupt was lost"

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt):
        simulate(bandits.UCB1(), THREE, horizon=1e9, seeds=[7], rewards=rewards, progress=progress)
    assert (7, 0) < heard[0] < heard[1] < (7, 10**9)


def test_steps_count_seeds_and_simulators_can_take_turns():
    class Slow(Policy):
        def choose(self, seen, rng):
            return np.eye(seen.arms)[seen.pulls.argmin()]

    cells = [(Slow(), bandits.Scenario(Instance(np.eye(m)), 3000 * m)) for m in (2, 3)]
    first, second = (Simulator(*cell).steps([5, 6]) for cell in cells)
    done = [next(first)]
    assert list(second)[-1] == 2
    with pytest.raises(StopIteration) as end:  # noqa: PT012
        while True:
            done.append(next(first))
    assert done == sorted(done)
    assert {1, 2} <= set(done)
    assert end.value.value.arm_shares[:, -1].tolist() == [[0.5, 0.5]] * 2


def least(means, guarantee, pi):
    return (means * pi).sum(axis=1).min()


def unfairness(means, guarantee, pi):
    return np.maximum(guarantee * means.max(axis=1) - means @ pi, 0).sum()


@pytest.mark.parametrize("metric", [least, compiled(least)])
def test_a_metric_is_its_closed_form(metric):
    """Agent 2 gets the least: 0.3 while exploring, and 0.25 from π*."""
    policy, world = bandits.ExploreFirst(alpha=0.5), {"rewards": Exact(), "metrics": {"w": metric}}
    trace = simulate(policy, THREE, horizon=10**8, seeds=2, **world)
    expected = 0.25 * trace.rounds + 0.05 * np.minimum(trace.rounds, 10**4)
    assert trace.metrics["w"] == pytest.approx(np.tile(expected, (2, 1)))


@pytest.mark.parametrize("instance", [THREE, THREE.with_terms(floor=0.27)])
def test_fairness_regret_can_be_written_as_a_metric_and_changes_nothing(instance):
    policy, size = bandits.RewardFairUCB(doubling=True), {"horizon": 3000, "seeds": 2}
    trace = simulate(policy, instance, metrics={"mine": unfairness}, **size)
    assert trace.fairness_regret[:, -1].min() > 10
    assert trace.metrics["mine"] == pytest.approx(trace.fairness_regret)
    assert np.array_equal(trace.arm_shares, simulate(policy, instance, **size).arm_shares)


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        ([least], "Give each a name"),
        ({"a b": least}, "another name"),
        ({"shortfall": least}, "already use"),
        ({"a": 3}, "Give a function"),
        ({"a": lambda pi: 1}, "Give a function"),
        ({"a": lambda means, guarantee, pi: pi}, "one number"),
        ({"a": lambda means, guarantee, pi: None}, "one number"),
        ({"a": lambda means, guarantee, pi: 1 if pi.min() else np.inf}, "a is inf in round 3"),
    ],
)
def test_an_unusable_metric_is_refused(metrics, words):
    with pytest.raises(InputError, match=words):
        simulate(bandits.UCB1(), THREE, horizon=50, seeds=1, metrics=metrics)


@pytest.mark.parametrize("name", ["explore_first", "reward_fair_ucb", "fair_thompson", "ucb1"])
def test_with_a_delay_as_long_as_the_horizon_play_stays_uniform(name):
    trace = simulate(configured(name), THREE, horizon=1000, seeds=2, delay=1000)
    assert trace.welfare_regret == pytest.approx(np.tile(0.05 * trace.rounds, (2, 1)))


@settings(max_examples=40)
@given(st.integers(0, 70), st.integers(1, 70), st.integers(1, 60), st.integers(1, 9))
def test_a_policy_knows_just_the_rounds_that_have_arrived(delay, batch, horizon, hold):
    pulled = []

    class Checking(Policy):
        def choose(self, seen, rng):
            known = max(seen.round - delay, 0) // batch * batch
            assert seen.pulls.tolist() == np.bincount(pulled[:known], minlength=2).tolist()
            assert seen.pending.tolist() == np.bincount(pulled[known:], minlength=2).tolist()
            assert seen.sums == pytest.approx(seen.pulls[:, None] * THREE.means.T)
            pulled.extend([rng.integers(2)] * hold)
            return bandits.toolkit.pull(seen, pulled[-1], rounds=hold)

    simulate(Checking(), THREE, horizon=horizon, seeds=1, rewards=Exact(), delay=delay, batch=batch)
    assert len(pulled) >= horizon


@pytest.mark.parametrize("name", NAMES)
def test_every_policy_takes_late_feedback(name):
    for late in {"delay": 150}, {"delay": 20, "batch": 64}, {"delay": 400}:
        for rewards in bandits.Bernoulli(), bandits.Gaussian():
            trace = simulate(configured(name), THREE, horizon=400, seeds=2, rewards=rewards, **late)
            assert trace.arm_shares[:, -1].sum(axis=1) == pytest.approx([1, 1])


def test_explore_first_waits_for_its_exploration():
    trace = simulate(bandits.ExploreFirst(), THREE, horizon=10**6, seeds=9, delay=20_000)
    assert trace.arm_shares[:, -1, 0] == pytest.approx([0.625] * 9, abs=0.04)
