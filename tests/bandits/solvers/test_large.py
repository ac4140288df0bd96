"""Large programs take faster routines, which must give the bits of the plain ones."""

import hashlib

import numpy as np
import pytest
from numba import njit

from bandits import fair_policy
from bandits.solvers import algebra, inverse
from bandits.solvers.nash import new_nash, solve_nash
from tests.bandits.programs import assert_solves, matrix


@njit
def both_inverses(square):
    d = len(square)
    plain, blocks = np.zeros((d, 2 * d)), inverse.new_workspace(d + 1)
    blocks[:] = np.nan  # whatever an earlier basis left there
    left = inverse.first_column(d)
    for w in range(d):
        for s in range(d):
            plain[w, d + s] = blocks[w, left + s] = square[w, s]
    found = inverse.invert_plainly(plain, d, 1e-11), inverse.invert_in_blocks(blocks, d, 1e-11)
    return found, plain[:, :d], blocks[:d, :d]


@pytest.mark.parametrize("shape", ["signed", "binary", "coarse", "duplicates"])
def test_blocks_give_the_plain_inverse(shape):
    for d in range(inverse.LARGE, 40):
        square = matrix(np.random.default_rng(d), d, d, shape)
        found, plain, blocks = both_inverses(np.ascontiguousarray(square))
        assert found == (np.linalg.matrix_rank(square) == d,) * 2
        if found[0]:
            assert (plain == blocks).all()
            assert blocks @ square == pytest.approx(np.eye(d), abs=1e-9)


@njit
def both_products(rows, table, chosen):
    many, single = np.zeros((2, len(rows), len(chosen)))
    algebra.dots(rows, table, chosen, len(chosen), many)
    for r in range(len(rows)):
        for k in range(len(chosen)):
            single[r, k] = algebra.dot(rows[r], table[chosen[k]])
    return many, single


def test_many_products_at_once_equal_each_alone():
    rng = np.random.default_rng(0)
    for rows, count, length in np.ndindex(algebra.TILE, 9, 13):
        table, chosen = rng.random((12, length)), rng.integers(12, size=count + 1, dtype=np.uint32)
        many, single = both_products(rng.random((rows + 1, length)), table, chosen)
        assert (many == single).all()


def answers(shape):
    """The fair and the Nash optimum, at the most arms at which the former keeps its bits."""
    means = matrix(np.random.default_rng(1), 301, 32, shape)
    means = means * (np.random.default_rng(2).random(means.shape) < 0.3)
    nash = new_nash(*means.shape)
    nash.table[:] = means.T
    solve_nash(nash, means.max(axis=1) > 0)
    return means, [fair_policy(means, 0.04), fair_policy(means, 0.5), nash.pi]


RELEASED = {
    "uniform": "2977b7ec88f6",
    "binary": "2a9e3a62868b",
    "coarse": "a1fdcebf95ea",
}  # by commit cfb9745


@pytest.mark.parametrize("shape", RELEASED)
def test_programs_of_32_arms_keep_their_released_answers(shape):
    means, policies = answers(shape)
    for pi, share in zip(policies, (0.04, 0.5), strict=False):
        assert_solves(pi, means.sum(axis=0), means, share * means.max(axis=1))
    assert min(np.count_nonzero(pi) for pi in policies[:2]) > 3
    assert hashlib.sha256((np.array(policies) + 0.0).data).hexdigest()[:12] == RELEASED[shape]
