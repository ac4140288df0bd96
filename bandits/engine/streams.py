"""Rewards, from one random stream for each (seed, arm).

Single Bernoulli rewards come from `compiler.bernoulli`, and a family's own `draw` through
`own_draws`. All else is NumPy's samplers on SFC64.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np

from bandits.compiler.bernoulli import LANES, cutoffs_for, flip
from bandits.compiler.decorators import cold_kernel, kernel
from bandits.engine.own_draws import Drawn, nothing_drawn, take
from bandits.model.rewards import Bernoulli, Beta, Gaussian, Rewards, beta_sum
from bandits.model.seen import Seen

BERNOULLI, GAUSSIAN, BETA, OWN = range(4)
BINOMIAL_FROM = 200  # pulls at which one binomial an agent is cheaper than a draw a pull


class Streams(NamedTuple):
    family: int
    spread: float  # the Gaussian's sigma, or the Beta's concentration
    means: np.ndarray  # (m, n)
    cutoffs: np.ndarray  # (m, n or a little more) for Bernoulli rewards
    spare: np.ndarray  # (LANES,) scratch
    lanes: np.ndarray  # (m, 4 · LANES) xoshiro states, word by word
    saved: np.ndarray  # (m, 4) each arm's SFC64 state
    live: np.ndarray  # (4,) the memory of `rng`'s state: one Generator serves every arm
    rng: np.random.Generator
    drawn: Drawn  # for a family with its own `draw`


def family_of(rewards: Rewards) -> int:
    """Three ways to draw have faster equals here, for a subclass too unless it overrides them."""
    draw = getattr(rewards.draw, "__func__", None)
    return {Bernoulli.draw: BERNOULLI, Gaussian.draw: GAUSSIAN, Beta.draw: BETA}.get(draw, OWN)


def new_streams(means: np.ndarray, rewards: Any, drawn: Drawn | None = None) -> Streams:
    """Streams for `means` (m, n), to be seeded with `reseed`. The family OWN needs `drawn`."""
    family = family_of(rewards)
    spread = rewards.concentration if family == BETA else rewards.sigma
    coins = cutoffs_for(means if family == BERNOULLI else means[:0]), np.empty(LANES)
    bits = np.random.SFC64(0)
    live = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address))
    if not np.array_equal(live, bits.state["state"]["state"]):
        raise RuntimeError("This NumPy lays out SFC64 differently. Install with constraints.txt.")
    states = np.zeros((len(means), 4 * LANES), np.uint32), np.zeros((len(means), 4), np.uint64)
    rng, drawn = np.random.Generator(bits), drawn or nothing_drawn()
    return Streams(family, float(spread), means, *coins, *states, live, rng, drawn)


def reseed(streams: Streams, seed: int) -> None:
    bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(0,)))
    words = bits.random_raw((len(streams.means), 4 + 2 * LANES))
    streams.saved[:] = words[:, :4]
    streams.lanes[:] = words[:, 4:].view(np.uint32)


def policy_rng(seed: int) -> np.random.Generator:
    """The policy's own stream."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(1,))))


@kernel
def pull(streams: Streams, seen: Seen, arm: int, times: int) -> None:
    """Pulls `arm` some times, and adds what the agents get to `seen`."""
    if streams.family == BERNOULLI and times < BINOMIAL_FROM:
        state, cutoffs = streams.lanes[arm], streams.cutoffs[arm]
        for _ in range(times):
            seen.totals[arm] += flip(state, cutoffs, seen.sums[arm], streams.spare)
        seen.drift[arm] += times / (seen.pulls[arm] + times)  # rewards and estimates are in [0, 1]
    else:
        total, moved = _sample(streams, arm, times, seen.sums[arm], seen.pulls[arm])
        seen.totals[arm] += total
        seen.drift[arm] += moved
    seen.pulls[arm] += times


@cold_kernel
def _sample(s: Streams, arm: int, times: int, sums: np.ndarray, pulls: int) -> tuple[float, float]:
    """Adds `times` rewards to each sum. Returns their total, and the most an estimate moved."""
    for word in range(4):
        s.live[word] = s.saved[arm, word]
    if s.family == OWN:
        take(s.drawn, arm, times)
    total = moved = 0.0
    per_pull = times / max(pulls, 1)
    for i in range(sums.size):
        mean, reward = s.means[arm, i], 0.0
        if s.family == GAUSSIAN:
            reward = times * mean + s.spread * math.sqrt(times) * s.rng.standard_normal()
        elif s.family == OWN:
            reward = s.drawn.taken[i]
        elif s.family == BETA:
            reward = beta_sum(mean, s.spread, times, s.rng)
        elif mean == 0 or mean == 1:
            reward = times * mean
        else:
            reward = s.rng.binomial(times, mean)
        moved = max(moved, abs(reward - sums[i] * per_pull))
        sums[i] += reward
        total += reward
    for word in range(4):
        s.saved[arm, word] = s.live[word]
    return total, moved / (pulls + times)
