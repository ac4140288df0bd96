"""Welfare functions in simulations, against an independent implementation's answers."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import Gini, InputError, Instance, Learner, Min, PMean, Sum, Weighted, simulate
from bandits import toolkit as tk
from bandits.checks.ignored import ignored_by

PAPER = bandits.read_instance("paper_4x3").with_terms(0.3)
HALVING = Gini((1, 1 / 2, 1 / 4, 1 / 8))


def assert_near(values, mean, error):
    """Within four standard errors, ours and theirs together."""
    assert (
        abs(values.mean() - mean) <= 4 * np.hypot(error, values.std() / len(values) ** 0.5) + 5e-3
    )


@pytest.mark.parametrize(
    ("welfare", "policy", "value", "uniform", "explore_first"),
    [
        (Sum(), (0.466667, 0.066667, 0.466667), 1.628283, 3232.323, (259, 9, 539, 16)),
        (Weighted((1, 1, 1, 4)), (0, 0.7, 0.3), 3.087879, 58282.828, (1304.37, 0, 0, 0)),
        (Min(), (0.4, 0.6, 0), 0.363636, 6060.606, (890, 20, 0, 0)),
        (HALVING, (0.356757, 0.535135, 0.108108), 0.697789, 7531.395, (542, 11, 0, 0)),
        (PMean(-1), (0.3464, 0.5430, 0.1106), 0.391214, 2757.755, (82.9, 1.1, 0, 0)),
        (PMean(0.5), (0.5167, 0.4833, 0), 0.395177, 665.006, None),
    ],
)
def test_the_right_answers(welfare, policy, value, uniform, explore_first):
    optimum = bandits.solve(PAPER, welfare)
    assert optimum.policy == pytest.approx(policy, abs=1e-4 if type(welfare) is PMean else 1e-6)
    assert optimum.welfare == pytest.approx(value, abs=1e-6)
    even = simulate(bandits.Uniform(), PAPER, welfare=welfare, seeds=1)
    for regret in even.welfare_regret, even.long_run_regret:
        assert regret[0, -1] == pytest.approx(uniform, abs=1e-3)
    assert even.fairness_regret[0, -1] == 0
    oracle = simulate(bandits.Oracle(), PAPER, welfare=welfare, seeds=1)
    assert oracle.welfare_regret == pytest.approx(0, abs=1e-9)
    if explore_first:
        trace = simulate(bandits.ExploreFirst(), PAPER, welfare=welfare, seeds=600)
        assert_near(trace.welfare_regret[:, -1], *explore_first[:2])
        assert_near(trace.fairness_regret[:, -1], *explore_first[2:])


@pytest.mark.parametrize("name", ["MOOGDE"])
def test_gradient_ascent_reaches_the_gini_welfare_of_independent_runs(name):
    free = PAPER.with_terms(0)
    trace = simulate(getattr(bandits, name)(), free, welfare=HALVING, horizon=3000, seeds=400)
    reached = np.array([HALVING.value(free.means @ pulls / 3000) for pulls in trace.pulls])
    assert_near(1000 * (bandits.solve(free, HALVING).welfare - reached), 1.95, 1.8 / 400**0.5)


@pytest.mark.parametrize("name", ["RewardFairUCB", "FairThompson", "RobustFairThompson"])
def test_a_policy_on_the_toolkit_learns_each_welfares_optimum(name):
    policy = getattr(bandits, name)()
    for welfare in Min(), HALVING, PMean(0), Weighted((1, 1, 1, 4)):
        trace = simulate(policy, PAPER, welfare=welfare, horizon=50_000, seeds=4)
        even = simulate(bandits.Uniform(), PAPER, welfare=welfare, horizon=50_000, seeds=1)
        assert trace.welfare_regret[:, -1].mean() < 0.2 * even.welfare_regret[0, -1]
        assert trace.fairness_regret[:, -1].mean() < 0.06 * 50_000
        assert (trace.long_run_regret <= trace.welfare_regret + 1e-7).all()
    simulate(policy, PAPER, welfare=PMean(-1), rewards=bandits.Gaussian(2), horizon=300, seeds=20)


@dataclass
class Alternating(bandits.Policy):
    def choose(self, seen, rng):
        return tk.pull(seen, seen.round % 2)


def test_alternating_is_bad_in_each_round_and_right_in_the_long_run():
    trace = simulate(Alternating(), Instance(np.eye(2), 0), welfare=Min(), horizon=100, seeds=1)
    assert (trace.welfare_regret[0, -1], trace.long_run_regret[0, -1]) == pytest.approx((50, 0))
    frame = bandits.replay(Alternating(), Instance(np.eye(2), 0), welfare=Min(), horizon=100)
    assert frame.welfare_regret.tolist() == pytest.approx(trace.welfare_regret[0])


@dataclass(frozen=True)
class Poorest(bandits.Welfare):
    def value(self, utilities):
        return utilities.min()

    def supergradient(self, utilities):
        return np.eye(len(utilities))[utilities.argmin()]


@dataclass(frozen=True)
class CompiledPoorest(bandits.Welfare):
    @bandits.compiled
    def value(self, utilities):
        return utilities[utilities.argmin()]

    @bandits.compiled
    def supergradient(self, utilities):
        gradient = np.zeros(utilities.size)
        gradient[utilities.argmin()] = 1.0
        return gradient


@dataclass
class Greedy(bandits.Policy):
    def choose(self, seen, rng):
        if seen.round < 300:
            return tk.round_robin(seen, 300)
        return tk.play(tk.best_fair(seen, tk.estimates(seen)), rounds=seen.round)


@pytest.mark.parametrize("own", [Poorest(), CompiledPoorest()])
def test_a_users_own_welfare_gives_our_numbers(own):
    ours, theirs = (
        simulate(bandits.ExploreFirst(), PAPER, welfare=w, horizon=5000, seeds=5)
        for w in (Min(), own)
    )
    assert theirs.welfare_regret == pytest.approx(ours.welfare_regret)


def test_best_fair_follows_the_welfare_with_no_word_from_the_policy():
    trace = simulate(Greedy(), PAPER, welfare=Min(), horizon=20_000, seeds=5)
    assert trace.arm_shares[:, -1].mean(axis=0) == pytest.approx([0.4, 0.6, 0], abs=0.06)
    scenario = bandits.Scenario(PAPER, welfare=Min())
    assert ignored_by(Greedy(), scenario) is None
    assert ignored_by(bandits.RewardFairUCB(), scenario) is None
    assert "DualHeuristic ignores" in ignored_by(bandits.DualHeuristic(), scenario)
    assert "Alternating" in ignored_by(Alternating(), scenario)
    assert ignored_by(Alternating(), bandits.Scenario(PAPER)) is None


def test_an_error_in_a_users_own_welfare_reaches_the_user():
    @dataclass(frozen=True)
    class Fussy(Poorest):
        def value(self, utilities):
            return 1 / 0 if utilities.min() > 0.3636363 else utilities.min()

    with pytest.raises(ZeroDivisionError):
        bandits.solve(PAPER, Fussy())


@pytest.mark.parametrize("welfare", [HALVING, Poorest()])
def test_a_learner_keeps_its_welfare_when_saved(welfare, tmp_path):
    def rounds(learner, count):
        rng = np.random.default_rng(count)
        for _ in range(count):
            learner.report(arm := learner.arm(), rng.random(4) < PAPER.means[:, arm])
        return learner.distribution()

    terms = {"agents": 4, "arms": 3, "horizon": 20_000, "guarantee": 0.3}
    rounds(learner := Learner(bandits.ExploreFirst(), welfare=welfare, **terms), 500)
    learner.save(tmp_path / "saved")
    copies = Learner.load(tmp_path / "saved"), pickle.loads(pickle.dumps(learner))
    expected = rounds(learner, 261)
    believed = Instance(bandits.estimates(learner.seen), 0.3)
    assert expected == pytest.approx(bandits.solve(believed, welfare).policy, abs=1e-9)
    assert all((rounds(copy, 261) == expected).all() for copy in copies)


def own(value, supergradient):
    members = {"value": lambda _, u: value(u), "supergradient": lambda _, u: supergradient(u)}
    return type("Mine", (bandits.Welfare,), members)()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Weighted((1, -1, 1, 1)), "Entry 2 of welfare.weights is -1"),
        (lambda: Weighted((1, np.nan, 1, 1)), "Entry 2 of welfare.weights is nan"),
        (lambda: Weighted((0, 0, 0, 0)), "all 0"),
        (lambda: Weighted((1, 1)), "2 entries, but there are 4 agents"),
        (lambda: Weighted("heavy"), "Give a list"),
        (Weighted, "welfare.weights is not set"),
        (lambda: Gini((1, 2, 1, 1)), "rises from entry 1"),
        (lambda: Gini((2, 1)), "2 entries"),
        (lambda: PMean(1.5), "welfare.p is 1.5"),
        (lambda: PMean(-np.inf), "welfare=min"),
        (lambda: Min, r"Pass Min\(\)"),
        (lambda: "min", "no Welfare"),
        (bandits.Welfare, "has no value"),
        (lambda: own(lambda u: u @ u, lambda u: 2 * u), "Mine is not concave"),
        (lambda: own(np.max, lambda u: 1.0 * (u == u.max())), "Mine is not concave"),
        (lambda: own(lambda u: np.sqrt(u).sum(), lambda u: u**-0.5), "supergradient is wrong"),
        (lambda: own(lambda u: -u.sum(), lambda u: -np.ones(4)), "Make it non-decreasing"),
        (lambda: own(np.sum, lambda u: 1.0), "an array of 4"),
        (lambda: own(lambda u: u, np.ones_like), "Return one number"),
        (lambda: own(lambda u: np.log(u - 0.4).sum(), np.ones_like), "not finite"),
    ],
)
def test_a_bad_welfare_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        simulate(bandits.Uniform(), PAPER, welfare=make(), seeds=1)


def test_a_p_mean_refuses_means_on_which_it_says_nothing():
    with pytest.raises(InputError, match="means of 0 or more"):
        bandits.solve(Instance([[-1, 1], [1, 1]], 0), PMean(0.5))
    with pytest.raises(InputError, match="rewards agent 2"):
        bandits.solve(Instance([[1, 0], [0, 0]]), PMean(0))
    assert bandits.solve(Instance([[1, 0], [0, 0]]), PMean(0.5)).welfare == pytest.approx(0.25)


def test_a_users_metric_keeps_our_new_names_until_ours_is_measured_too():
    metrics = {"long_run_regret": lambda means, guarantee, pi: 2.0}
    trace = simulate(bandits.Uniform(), PAPER, horizon=10, seeds=1, metrics=metrics)
    assert trace.metrics["long_run_regret"][0, -1] == 20
    with pytest.raises(InputError, match="long_run_regret"):
        simulate(bandits.Uniform(), PAPER, seeds=1, metrics=metrics, welfare=Min())
