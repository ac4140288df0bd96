"""Rewards, from one random stream for each (seed, arm).

Single Bernoulli rewards come from xoshiro128++ (Blackman and Vigna 2021), run as many lanes side
by side so that the loop over agents is vectorised. All else is NumPy's samplers on SFC64.
"""

import ctypes
import math
from typing import NamedTuple

import numpy as np

from bandits.engine.compiling import cold_kernel, kernel
from bandits.engine.seen import Seen
from bandits.rewards import Bernoulli, Beta, Gaussian, Rewards

BERNOULLI, GAUSSIAN, BETA = range(3)
LANES = 128
BINOMIAL_FROM = 128  # pulls at which one binomial an agent is cheaper than a draw a pull
u32 = np.uint32


class Streams(NamedTuple):
    family: int
    spread: float  # the Gaussian's sigma, or the Beta's concentration
    means: np.ndarray  # (m, n)
    cutoffs: np.ndarray  # (m, n) a Bernoulli reward is 1 if 31 random bits are below this
    lanes: np.ndarray  # (m, 4 · LANES) xoshiro states, word by word
    saved: np.ndarray  # (m, 4) each arm's SFC64 state
    live: np.ndarray  # (4,) the memory of `rng`'s state: one Generator serves every arm
    rng: np.random.Generator


def new_streams(means: np.ndarray, rewards: Rewards) -> Streams:
    """Streams for `means` (m, n), to be seeded with `reseed`."""
    match rewards:
        case Bernoulli():
            family, spread = BERNOULLI, 0.0
        case Gaussian(sigma=spread):
            family = GAUSSIAN
        case Beta(concentration=spread):
            family = BETA
    cutoffs = np.rint(means * 2.0**31).astype(u32) if family == BERNOULLI else np.empty((0, 0), u32)
    bits = np.random.SFC64(0)
    live = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address))
    if not np.array_equal(live, bits.state["state"]["state"]):
        raise RuntimeError("This NumPy lays out SFC64 differently. Install with constraints.txt.")
    lanes, saved = np.zeros((len(means), 4 * LANES), u32), np.zeros((len(means), 4), np.uint64)
    rng = np.random.Generator(bits)
    return Streams(family, float(spread), means, cutoffs, lanes, saved, live, rng)


def reseed(streams: Streams, seed: int) -> None:
    bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(0,)))
    words = bits.random_raw((len(streams.means), 4 + 2 * LANES))
    streams.saved[:] = words[:, :4]
    streams.lanes[:] = words[:, 4:].view(u32)


def policy_rng(seed: int) -> np.random.Generator:
    """The policy's own stream."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(1,))))


@kernel
def pull(streams: Streams, seen: Seen, arm: int, times: int) -> None:
    """Pulls `arm` some times, and adds what the agents get to `seen`."""
    if streams.family == BERNOULLI and times < BINOMIAL_FROM:
        for _ in range(times):
            seen.totals[arm] += _flip(streams.lanes[arm], streams.cutoffs[arm], seen.sums[arm])
        seen.drift[arm] += times / (seen.pulls[arm] + times)  # rewards and estimates are in [0, 1]
    else:
        total, moved = _sample(streams, arm, times, seen.sums[arm], seen.pulls[arm])
        seen.totals[arm] += total
        seen.drift[arm] += moved
    seen.pulls[arm] += times


@kernel
def _flip(state: np.ndarray, cutoffs: np.ndarray, sums: np.ndarray) -> int:
    """Adds a Bernoulli reward to each sum, agent i's from lane i mod LANES. Returns how many won.

    Each u32() keeps the arithmetic 32 bits wide, and so eight lanes to an AVX2 instruction.
    """
    won = u32(0)
    for block in range((cutoffs.size + LANES - 1) // LANES):
        first = block * LANES
        for k in range(min(LANES, cutoffs.size - first)):
            a, b, c, d = state[k], state[LANES + k], state[2 * LANES + k], state[3 * LANES + k]
            bits = u32(_rotate(u32(a + d), 7) + a)
            c, d = u32(c ^ a), u32(d ^ b)
            state[k], state[LANES + k] = a ^ d, b ^ c
            state[2 * LANES + k], state[3 * LANES + k] = c ^ u32(b << u32(9)), _rotate(d, 11)
            i = np.uint64(first + k)
            reward = np.int32(u32(bits >> u32(1)) < cutoffs[i])
            sums[i] += reward
            won = u32(won + reward)
    return int(won)


@kernel
def _rotate(word: np.uint32, by: int) -> np.uint32:
    return u32(u32(word << u32(by)) | u32(word >> u32(32 - by)))


@cold_kernel
def _sample(s: Streams, arm: int, times: int, sums: np.ndarray, pulls: int) -> tuple[float, float]:
    """Adds `times` rewards to each sum. Returns their total, and the most an estimate moved."""
    for word in range(4):
        s.live[word] = s.saved[arm, word]
    total = moved = 0.0
    per_pull = times / max(pulls, 1)
    for i in range(sums.size):
        mean, reward = s.means[arm, i], 0.0
        if s.family == GAUSSIAN:
            reward = times * mean + s.spread * math.sqrt(times) * s.rng.standard_normal()
        elif (s.spread * mean == 0 and s.family == BETA) or mean == 0 or mean == 1:
            reward = times * mean
        elif s.family == BERNOULLI:
            reward = s.rng.binomial(times, mean)
        else:  # a sum of Betas has no closed form
            for _ in range(times):
                reward += s.rng.beta(s.spread * mean, s.spread * (1 - mean))
        moved = max(moved, abs(reward - sums[i] * per_pull))
        sums[i] += reward
        total += reward
    for word in range(4):
        s.saved[arm, word] = s.live[word]
    return total, moved / (pulls + times)
