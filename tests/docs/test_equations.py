"""The Thompson policies decide as their equations in docs/policies.md say, here in plain NumPy."""

from copy import deepcopy

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import rel_entr

from bandits import Bernoulli, FairThompson, Gaussian, Instance, RobustFairThompson
from bandits.base.working_copies import working_copy
from bandits.model.scenario import Scenario
from bandits.model.seen import nothing_seen
from tests.bandits.programs import best

SIGMA, T = 0.3, 10**8


def solve(gain, rows, owed):
    """The distribution and its multipliers."""
    n, m = rows.shape
    if (found := best(gain, rows, owed)).success:
        return found.x, -found.ineqlin.marginals
    violation, bounds = np.eye(m + 1)[m], [(0, None)] * m + [(None, None)]
    found = linprog(violation, -np.c_[rows, np.ones(n)], -owed, [1 - violation], [1], bounds)
    return found.x[:m], -1000 * n * found.ineqlin.marginals


def smoothed(A, N, bounded):
    return (N * A + 0.5) / (N + 1) if bounded else A


def V(a, bounded):
    return a * (1 - a) if bounded else SIGMA**2


def fair_thompson(A, N, C, floor, bounded, last, rng):
    (n, m), t, smooth = A.shape, N.sum(), smoothed(A, N, bounded)
    last = np.full(m, 1 / m) if last is None else last
    s, Z = np.sqrt(V(smooth, bounded) / (N + bounded)), rng.standard_normal((m, n)).T
    S = smooth + s * Z
    G = n * (N * A.sum(0) + 1) / (n * N + 2) + (s * Z).sum(0) if bounded else S.sum(0)
    short = np.maximum(0, (C * S.max(1) if floor is None else floor) - A @ last)
    B, k = 0.7 * t / N * np.bincount(S.argmax(1), short, m), 0.06 * t ** (1 / 7)
    owed = C * (smooth + k * s).max(1) if floor is None else floor
    pi, _ = solve(G + B, S - k * s, owed)
    return G + B, owed, pi, min(0.02 * t, 0.25 / (pi / N).max())


def robust_fair_thompson(A, N, C, floor, bounded, last, rng):
    (n, m), t, smooth = A.shape, N.sum(), smoothed(A, N, bounded)
    M, g = np.minimum(A, smooth), A.sum(0)
    b = C * M.max(1) if floor is None else floor
    x, lam = solve(g, A, b)

    p, v = (1 + lam) @ A, V(smooth, bounded) / N
    d = np.sqrt(((1 + lam[:, None]) ** 2 * v).sum(0)) + bounded * 0.2 * (1 + lam.max()) / N

    rho = 1 / max(1, lam.max() / n)
    P = rho * d * np.exp(-((p.max() - p) ** 2) / (2 * d**2))
    h = (np.maximum(A @ x, b) / C)[:, None]
    a = np.minimum(A, h)
    kl = rel_entr(a, h) + rel_entr(1 - a, 1 - h) if bounded else (h - a) ** 2 / (2 * SIGMA**2)
    q = np.where((N * kl > 16) | (bounded & (h >= 1)), 0, np.exp(-N * kl))
    more_owed = (1 + rho * lam) @ (abs(C[:, None] - x) * np.sqrt(v) * q) * (floor is None)

    r = 1 / (N / min(T, 20 * t) + np.minimum(x, 0 if last is None else last))

    z = np.sqrt(2 * np.log(np.maximum(1, 0.015 * r / rng.standard_exponential(m))))
    k = 0.3 * (n - lam) / (n + lam)
    margin = k[:, None] * np.maximum(0, C[:, None] - x) * np.sqrt(V(A, bounded) / N)
    gain = g + d * z + 0.06 * r * more_owed
    owed = (C[:, None] * M + margin).max(1) if floor is None else floor
    y, _ = solve(gain / gain.max(), A, owed)  # HiGHS fails on gains in the millions

    cost = np.maximum(0, g @ x - g) + np.maximum(0, b[:, None] - A).sum(0)
    forced = (0.1 * np.sqrt(t) / m > N) | (0.06 * r * (more_owed + P) > cost)
    y = np.maximum(y, 0.05 * forced / max(forced.sum(), 1))
    pi = y / y.sum()
    return gain, owed, pi, max(m**2 / 400, min(0.1 * t, 1 / (pi / np.maximum(1, N / 2)).max()))


@pytest.mark.parametrize("has_floor", [False, True])
@pytest.mark.parametrize("rewards", [Bernoulli(), Gaussian(SIGMA)], ids=["bounded", "normal"])
@pytest.mark.parametrize(
    ("built_in", "program", "equations"),
    [(FairThompson(), "lp", fair_thompson), (RobustFairThompson(), "sample", robust_fair_thompson)],
    ids=["fair_thompson", "robust_fair_thompson"],
)
def test_decisions_follow_the_equations(built_in, program, equations, rewards, has_floor):
    """The estimates are continuous, so that each program has one solution."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(2, 7), rng.choice([2, 3, 5, 30])
        A, C = rng.random((n, m)), rng.uniform(0.4, 0.9, n)
        floor = C * A.max(1) if has_floor else None
        instance = Instance(A, None if has_floor else C, floor=floor)
        seen = nothing_seen(Scenario(instance, T, rewards))
        policy, last = working_copy(built_in), None
        policy.start(seen)
        for _ in range(3):
            seen.pulls[:] += (10 ** rng.uniform(0, seed % 7 + 0.4, m)).astype(int)
            N, A = seen.pulls, 0.9 * A + 0.1 * rng.random((n, m))
            seen.sums[:], seen.totals[:] = (N * A).T, N * A.sum(0)
            gain, owed, last, rounds = equations(
                A, N, C, floor, rewards.bounded, last, deepcopy(rng)
            )
            played = policy.choose(seen._replace(round=int(N.sum())), rng)
            assert getattr(policy, program).gain == pytest.approx(gain)
            assert getattr(policy, program).floors == pytest.approx(owed)
            assert played.pi == pytest.approx(last, abs=1e-7)
            assert max(rounds, 1) - 1 - 1e-6 < played.rounds < max(rounds, 1) + 1e-6
