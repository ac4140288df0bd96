"""The solver for many arms, against HiGHS."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import block_diag

from bandits import fair_policy, read_instance, solve_lp
from bandits.solvers import fair
from tests.bandits.programs import SHAPES, assert_solves, best, least_violation, matrix
from tests.bandits.solvers.test_fair import solve_again

KINDS = [*SHAPES, "ballots", "noisy ballots", "nearly tied", "twin arms"]


def wide_matrix(rng, n, m, kind):
    if "ballots" in kind:
        means, popularity = np.zeros((n, m)), rng.dirichlet(np.ones(m))
        np.put_along_axis(means, rng.choice(m, (n, rng.integers(1, 6)), p=popularity), 1, axis=1)
        return means + (kind != "ballots") * 10.0 ** -rng.integers(1, 7) * rng.random((n, m))
    if kind == "nearly tied":
        return 1 - 10.0 ** -rng.integers(3, 8) * matrix(rng, n, m, rng.choice(SHAPES[:3]))
    if kind == "twin arms":
        twins = wide_matrix(rng, n, m, "ballots")[:, rng.integers(m // 2, size=m)]
        return twins * (1 - 10.0 ** -rng.integers(4, 8) * rng.random((n, m)))
    return matrix(rng, n, m, kind)


def some_floors(rng, means):
    """Easy ones, impossible ones, and those that only just can or cannot be met."""
    (n, m), top = means.shape, means.max(axis=1)
    match rng.integers(5):
        case 0:
            return top / m
        case 1:
            return top * rng.random(n) * rng.choice([2 / m, 0.2, 1])
        case 2:
            return means @ rng.dirichlet(np.ones(m) * rng.choice([0.1, 10]))
    return top / 2 - least_violation(means, top / 2) + rng.choice([-1e-3, -1e-6, 0, 1e-6, 1e-3])


def assert_certified(program, violation, means):
    """The multipliers prove the answer, and HiGHS agrees as far as its own tolerance lets it."""
    lp = program.lp
    worst = (lp.floors - means @ lp.pi).max()
    assert lp.pi.min() >= 0
    assert lp.pi.sum() == pytest.approx(1, abs=1e-7)
    assert violation == pytest.approx(max(worst, 0), abs=2e-8)
    if violation > 0:
        assert violation == pytest.approx(least_violation(means, lp.floors), abs=1e-8)
        return
    rows, duals = lp.rows[: lp.size[0]], lp.duals[: lp.size[0]]
    bound = (lp.gain + duals @ means[rows]).max() - duals @ lp.floors[rows]
    noise = 1e-9 * (np.abs(lp.gain).max() + np.abs(duals).sum())
    assert duals.min(initial=0) >= -noise
    assert lp.gain @ lp.pi >= bound - noise
    if (theirs := best(lp.gain, means, lp.floors)).success:  # it misses very thin feasible sets
        assert lp.gain @ lp.pi == pytest.approx(-theirs.fun, abs=10 * noise)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_cold_and_warm_answers_are_those_of_highs(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n, m = int(rng.choice([1, 20, 150, 400])), int(rng.integers(33, 90))
    program, means = fair.new_fair_lp(n, m), wide_matrix(rng, n, m, kind)
    for changed in 0, 1, 5, m:
        arms = rng.permutation(m)[:changed]
        means[:, arms] = wide_matrix(rng, n, m, kind)[:, arms]
        gain = means.sum(axis=0) if rng.random() < 0.7 else rng.integers(-1, 2, m)
        program.lp.table[:], program.lp.gain[:] = means.T, gain
        program.lp.floors[:] = some_floors(rng, means)
        assert_certified(program, solve_again(program), means)


@pytest.mark.parametrize(("kind", "seed"), [("nearly tied", 19), ("twin arms", 23)])
def test_a_single_feasible_point_among_nearly_parallel_rows_is_found(kind, seed):
    test_cold_and_warm_answers_are_those_of_highs(kind, seed)


@pytest.mark.parametrize("share", [0.5, 1, 1.5, 20])
def test_real_elections_in_several_districts(shared_data, share):
    """Each file has ten projects or fewer. So they are held side by side, some voters in two."""
    files, rng = sorted((shared_data / "pabulib").glob("*.pb")), np.random.default_rng(0)
    means = block_diag(*[read_instance("pabulib", path=str(file)).means for file in files] * 3)
    for ballots in (
        means,
        means + means[rng.permutation(len(means))] * (rng.random((len(means), 1)) < 0.5),
    ):
        guarantee = share / ballots.shape[1]
        floors = guarantee * ballots.max(axis=1)
        assert_solves(fair_policy(ballots, guarantee), ballots.sum(axis=0), ballots, floors)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_means_does_not_matter(scale):
    means = wide_matrix(np.random.default_rng(0), 200, 50, "noisy ballots")
    assert fair_policy(means * scale, 0.02) == pytest.approx(fair_policy(means, 0.02), abs=1e-9)


def test_a_program_with_no_rows_plays_the_best_arm():
    pi, violation = solve_lp(np.arange(50), np.zeros((0, 50)), [])
    assert (pi.tolist(), violation) == (np.eye(50)[49].tolist(), 0)


_LOADING = """
import numpy as np, pytest
from bandits import fair_policy
from bandits.compiler import deferred

def interrupt(subject):
    raise KeyboardInterrupt

with pytest.MonkeyPatch.context() as patch:
    patch.setattr(deferred, "one_compiler", interrupt)
    fair_policy(np.eye(32), 0.5)
    with pytest.raises(KeyboardInterrupt):
        fair_policy(np.eye(33), 0.5)
assert fair_policy(np.eye(33), 0.5) == pytest.approx(1 / 33)
"""


def test_it_is_compiled_only_above_32_arms_and_ctrl_c_can_interrupt_that():
    subprocess.run([sys.executable, "-c", _LOADING], check=True)
