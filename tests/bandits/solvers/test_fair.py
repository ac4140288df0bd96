import numpy as np
import pytest
from hypothesis import given, settings
from numba import njit

from bandits import InputError, fair_policy, solve_lp
from bandits.solvers import fair
from tests.bandits.programs import SHAPES, assert_solves, matrix, problems, seeds


@settings(max_examples=600)
@given(problems())
def test_p1_has_the_value_that_highs_finds(problem):
    means, guarantee = problem
    floors = guarantee * means.max(axis=1)
    assert_solves(fair_policy(means, guarantee), means.sum(axis=0), means, floors)


@settings(max_examples=300)
@given(problems(), seeds)
def test_any_gain_is_maximised_and_the_violation_is_reported(problem, seed):
    rows, guarantee = problem
    gain = np.random.default_rng(seed).integers(-2, 3, rows.shape[1]).astype(float)
    floors = guarantee * rows.max(axis=1)
    pi, violation = solve_lp(gain, rows, floors)
    assert violation == pytest.approx(max(assert_solves(pi, gain, rows, floors), 0), abs=1e-8)


@njit
def solve_again(program):
    return fair.solve(program, fair.unit_of(program.lp))


@settings(max_examples=60)
@given(problems(), seeds)
def test_warm_starts_agree_along_small_and_large_changes(problem, seed):
    means, guarantee = problem
    rng, (n, m) = np.random.default_rng(seed), means.shape
    program = fair.new_fair_lp(n, m)
    for _ in range(12):
        arm, change = rng.integers(m), rng.choice([1e-3, 0.1, 1.0])
        fresh = matrix(rng, n, m, rng.choice(SHAPES))[:, arm]
        means[:, arm] = (1 - change) * means[:, arm] + change * fresh
        gain, floors = means.sum(axis=0), guarantee * means.max(axis=1)
        program.lp.table[:], program.lp.gain[:], program.lp.floors[:] = means.T, gain, floors
        solve_again(program)
        assert_solves(program.lp.pi, gain, means, floors)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_means_does_not_matter(scale):
    means = np.array([[10, 20, 0], [30, 0, 33], [15, 10, 10], [0, 20, 10]]) * scale
    assert fair_policy(means, 0.3) == pytest.approx(np.array([7, 1, 7]) / 15)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fair_policy([[np.nan, 1]], 0.5), "NaN"),
        (lambda: fair_policy([1, 2], 0.5), "agents × arms"),
        (lambda: fair_policy(np.eye(3), [0.1, 0.1]), "one for each row"),
        (lambda: fair_policy(np.zeros((2, 0)), 0.5), "no columns"),
        (lambda: solve_lp([1], np.eye(2), [0, 0]), "a gain for each column"),
        (lambda: solve_lp([np.inf, 0], np.eye(2), [0, 0]), "infinity"),
    ],
)
def test_bad_programs_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
