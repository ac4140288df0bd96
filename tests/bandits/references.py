"""The paper's three algorithms in plain NumPy, from its pseudocode, on HiGHS.

Each is a generator: it yields a round's distribution and arm (None to sample), and is sent the
arm pulled and its rewards.
"""

import numpy as np

from tests.bandits.programs import best


def bounds(sums, pulls, radius, clip=False):
    both = (sums / pulls + side * radius / np.sqrt(pulls) for side in (1, -1))
    return [np.clip(bound, 0, 1) if clip else bound for bound in both]


def p1(means, guarantee):
    return best(means.sum(axis=0), means, guarantee * means.max(axis=1))


def _explore(sums, pulls, rounds):
    m = len(pulls)
    for t in range(1, rounds + 1):
        yield from _play(sums, pulls, np.full(m, 1 / m), t % m)


def _play(sums, pulls, pi, arm=None):
    arm, rewards = yield pi, arm
    sums[:, arm] += rewards
    pulls[arm] += 1


def explore_first(n, m, horizon, guarantee):
    sums, pulls = np.zeros((n, m)), np.zeros(m)
    yield from _explore(sums, pulls, int(horizon**0.67))
    pi = p1(sums / np.maximum(pulls, 1), guarantee).x
    while True:
        yield from _play(sums, pulls, pi)


def reward_fair_ucb(n, m, horizon, guarantee, sigma):
    sums, pulls = np.zeros((n, m)), np.zeros(m)
    yield from _explore(sums, pulls, m * int(np.ceil(np.sqrt(horizon))))
    while True:
        upper, lower = bounds(sums, pulls, sigma * np.sqrt(2 * np.log(8 * m * n * horizon)))
        pi = best(upper.sum(axis=0), upper, guarantee * lower.max(axis=1)).x
        yield from _play(sums, pulls, pi)


def dual_heuristic(n, m, horizon, guarantee, sigma):
    """Yields, for a distribution, every arm's index: the arms that λ̂ prices begin in a tie."""
    sums, pulls = np.zeros((n, m)), np.zeros(m)
    yield from _explore(sums, pulls, m * int(np.ceil(np.sqrt(horizon))))
    prices = -p1(sums / pulls, guarantee).ineqlin.marginals
    while True:
        epsilon = sigma * np.sqrt(2 * np.log(8 * m * n * horizon) / pulls)
        yield from _play(sums, pulls, (1 + prices) @ (sums / pulls) + epsilon, "highest")
