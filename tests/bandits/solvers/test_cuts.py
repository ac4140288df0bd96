"""Cutting planes against CVXPY, through `solve` and through the toolkit's programs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits import Gini, Instance, Min, PMean, Scenario, Sum, Weighted
from bandits import toolkit as tk
from bandits.model.compiled_welfare import compiled_welfare
from bandits.model.scenario import Feedback
from bandits.model.seen import nothing_seen
from benchmarks.welfare_programs import best

KINDS = ["weighted", "min", "gini", "default gini", -2.0, -1.0, 0.0, 0.5, 1.0]
SEEDS = st.integers(0, 2**32)


def welfare_of(kind, n, rng):
    weights = rng.integers(0, 4, n) + np.eye(n)[0]
    named = {
        "weighted": Weighted(weights),
        "min": Min(),
        "gini": Gini(np.sort(weights)[::-1]),
        "default gini": Gini(),
    }
    return named.get(kind) or PMean(kind)


def matrix(rng, n, m):
    """Smooth, or with ties and zeros, or with equal rows and columns."""
    means = rng.random((n, m))
    if rng.random() < 0.6:
        means = np.round(means * rng.integers(1, 5)) / 4
    if rng.random() < 0.3:
        means = means[rng.integers(0, n, n)][:, rng.integers(0, m, m)]
    return means


def assert_as_good(welfare, means, ours, theirs, gain=0.0):
    value, other = (welfare.value(means @ pi) + np.sum(gain * pi) for pi in (ours, theirs))
    assert ours.min() >= 0
    assert ours.sum() == pytest.approx(1, abs=1e-12)
    assert value >= other - 1e-6 * max(1, abs(other))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(SEEDS, st.integers(1, 9), st.integers(1, 7))
def test_the_optimum_is_cvxpys(kind, seed, n, m):
    rng = np.random.default_rng(seed)
    means, welfare = matrix(rng, n, m), welfare_of(kind, n, rng)
    if isinstance(welfare, PMean) and welfare.p <= 0:
        means[means.max(axis=1) == 0, 0] = 0.25
    instance = Instance(means, rng.choice([0, 1, rng.random()]) / min(n, m))
    optimum = bandits.solve(instance, welfare)
    assert (means @ optimum.policy >= instance.owed - 1e-8).all()
    assert optimum.welfare == pytest.approx(welfare.value(means @ optimum.policy))
    assert_as_good(welfare, means, optimum.policy, best(welfare, means, means, instance.owed))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(SEEDS, st.integers(1, 8), st.integers(1, 6))
def test_a_warm_program_follows_new_estimates_even_if_none_is_fair(kind, seed, n, m):
    rng = np.random.default_rng(seed)
    welfare = welfare_of(kind, n, rng)
    seen = nothing_seen(Scenario(Instance(np.zeros((n, m))), welfare=welfare))
    lp = tk.LP(seen)
    for _ in range(4):
        means, rows = matrix(rng, n, m) - 0.2 * rng.integers(2), matrix(rng, n, m)
        lp.table, lp.gain = rows.T, rng.normal(size=m) * rng.choice([0, 0.1, 10])
        lp.floors = rng.choice([0, 0.4, 0.77, 1.01]) * rows.max(axis=1)
        choice = lp.solve_welfare(seen, means.T.copy())
        least = bandits.solve_lp(np.zeros(m), rows, lp.floors)[1]
        assert choice.infeasible == (least > 1e-9)
        assert (lp.floors - rows @ choice.pi).max() <= least + 1e-8
        if not choice.infeasible:
            means = np.maximum(means, welfare.lowest + 1e-9)
            theirs = best(welfare, means, rows, lp.floors, lp.gain)
            if (lp.floors - rows @ theirs).max() < 1e-12 or means.min() > 1e-9:
                assert_as_good(welfare, means, choice.pi, theirs, lp.gain)


@pytest.mark.parametrize("kind", ["weighted", "min", "gini", 0.0])
def test_the_weights_and_multipliers_price_no_arm_above_those_played(kind):
    rng, bound = np.random.default_rng(0), 0
    for _ in range(30):
        means, welfare = rng.random((6, 4)), welfare_of(kind, 6, rng)
        seen = nothing_seen(Scenario(Instance(means, 0.6), welfare=welfare))
        lp = tk.LP(seen)
        lp.table = means.T
        if not lp.solve_fair(seen).infeasible:
            weights = np.array([lp.weight(i) for i in range(6)])
            assert weights @ means @ lp.pi == pytest.approx(welfare.value(means @ lp.pi), 1e-6)
            for k in range(lp.binding()):
                weights[lp.binding_agent(k)] += lp.dual(k)
            assert (weights @ means).max() == pytest.approx(weights @ means @ lp.pi, 1e-6)
            bound += lp.binding()
    assert bound > 0


@pytest.mark.parametrize(
    ("welfare", "n", "response", "sides", "share"),
    [
        (Min(), 5, 1, ("upper", "lower"), 0.33),
        (Gini(), 5, 0.4, ("estimate", "estimate"), 0.33),
        (Sum(), 5, 0.4, ("lower", "upper"), 0.33),
        (Min(), 150, 1, ("upper", "lower"), 0.33),
        (Gini(np.repeat([4, 1, 0.5], 50)), 150, 1, ("upper", "lower"), 0.33),
        (Gini(np.repeat([4, 1, 0.5], 50)), 150, 1, ("estimate", "estimate"), 0.33),
        (Min(), 150, 1, ("upper", "lower"), 0.2),
        (Gini(np.repeat([4, 1, 0.5], 50)), 150, 1, ("estimate", "estimate"), 0.2),
    ],
)
def test_p2_is_fair_and_within_its_stated_gap_in_every_round(welfare, n, response, sides, share):
    rng, radius, side = np.random.default_rng(n), 1.5, {"upper": 1, "estimate": 0, "lower": -1}
    means = rng.random((n, 4))
    terms = Scenario(Instance(means, share), feedback=Feedback(response=response), welfare=welfare)
    seen = nothing_seen(terms)
    program, answers = tk.ConfidenceLP(seen, *sides), set()
    for t in range(160):
        for arm, times in [(j, 3000) for j in range(4)] if t == 0 else [(rng.integers(4), 1)]:
            before = seen.sums[arm] / np.maximum(seen.counts[arm], 1)
            heard = rng.binomial(times, response, n)
            seen.pulls[arm] += times
            if response < 1:
                seen.counts[arm] += heard
            seen.sums[arm] += rng.binomial(heard, means[:, arm])
            seen.drift[arm] += np.abs(seen.sums[arm] / seen.counts[arm] - before).max()
        choice, width = program.solve(seen, radius), radius / np.sqrt(seen.counts.T)
        upper, gets, owed = (bandits.estimates(seen) + side[s] * width for s in ("upper", *sides))
        assert not choice.infeasible
        assert (gets @ choice.pi >= share * owed.max(axis=1) - 1e-8).all()
        answers.add(choice.pi.tobytes())
        if t % 16 == 15:
            theirs = best(welfare, upper, gets, share * owed.max(axis=1))
            gap = 0.1 * welfare.value(np.full(n, width.min())) if n > 100 else 1e-7
            assert welfare.value(upper @ choice.pi) >= welfare.value(upper @ theirs) - gap
    if share == 0.2:  # no guarantee binds, so an answer stands for several rounds
        assert len(answers) < 80


@pytest.mark.parametrize("kind", [*KINDS, -300.0, 1e-12])
@given(SEEDS, st.sampled_from([1, 2, 7, 64, 65, 3000]))
@settings(max_examples=20)
def test_the_compiled_form_is_the_plain_one(kind, seed, n):
    rng = np.random.default_rng(seed)
    welfare, utilities, gradient = (
        welfare_of(kind, n, rng),
        matrix(rng, n, 1)[:, 0] + 0.01,
        np.empty(n),
    )
    value = compiled_welfare(welfare, n).evaluate(utilities, gradient)
    assert value == pytest.approx(welfare.value(utilities), 1e-11)
    assert gradient == pytest.approx(welfare.supergradient(utilities), 1e-9)


def test_many_arms_under_nashs_welfare_agree_with_newtons_method():
    from bandits.solvers.nash import best_geometric_mean

    means = np.random.default_rng(0).random((200, 25)) ** 6
    found = bandits.solve(Instance(means, 0), PMean(0))
    assert found.welfare == pytest.approx(best_geometric_mean(means), 1e-6)
    assert np.count_nonzero(found.policy) > 15


def test_nearly_parallel_cuts_from_earlier_rounds_never_stop_a_smooth_welfare():
    for seed in 100, 101, 102, 103:
        instance = bandits.read_instance("random", 0.5, agents=6, arms=4, seed=seed, binding=True)
        trace = bandits.simulate(bandits.RewardFairUCB(), instance, welfare=PMean(0), seeds=2)
        assert trace.welfare_regret[:, -1].max() < 1000
