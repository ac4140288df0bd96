"""Rewards, from one random stream for each seed and source.

A source is an arm in one phase and one context: (phase · S + context) · m + arm.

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
from bandits.model.instance import Instance
from bandits.model.rewards import Bernoulli, Beta, Gaussian, Rewards, beta_sums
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
    squared: np.ndarray  # (m, 4) the states for squares alone; no rows if none are to be summed
    live: np.ndarray  # (4,) the memory of `rng`'s state: one Generator serves every arm
    rng: np.random.Generator
    drawn: Drawn  # for a family with its own `draw`


class Tally(NamedTuple):
    """What `pull` can write to in place of a `Seen`. It has one arm, 0."""

    agents: int
    pulls: np.ndarray
    sums: np.ndarray
    squares: np.ndarray
    totals: np.ndarray
    drift: np.ndarray


def new_tally(n: int) -> Tally:
    return Tally(
        n, np.zeros(1, np.int64), np.zeros((1, n)), np.zeros((1, n)), np.zeros(1), np.zeros(1)
    )


def by_source(instance: Instance) -> np.ndarray:
    """The means, with a row for each source."""
    return np.array(instance.table.swapaxes(2, 3), order="C").reshape(-1, instance.agents)


def family_of(rewards: Rewards) -> int:
    """Three ways to draw have faster equals here, for a subclass too unless it overrides them."""
    draw: Any = getattr(rewards.draw, "__func__", None)
    return {Bernoulli.draw: BERNOULLI, Gaussian.draw: GAUSSIAN, Beta.draw: BETA}.get(draw, OWN)


def new_streams(
    means: np.ndarray, rewards: Any, drawn: Drawn | None = None, *, squares: bool = False
) -> Streams:
    """Streams for `means` (m, n), to be seeded with `reseed`. The family OWN needs `drawn`."""
    family = family_of(rewards)
    spread = rewards.concentration if family == BETA else rewards.sigma
    coins = cutoffs_for(means if family == BERNOULLI else means[:0]), np.empty(LANES)
    bits = np.random.SFC64(0)
    live = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address))
    if not np.array_equal(live, bits.state["state"]["state"]):
        raise RuntimeError("This NumPy lays out SFC64 differently. Install with constraints.txt.")
    states = np.zeros((len(means), 4 * LANES), np.uint32), np.zeros((len(means), 4), np.uint64)
    squared = np.zeros((len(means) * (squares and family != BERNOULLI), 4), np.uint64)
    rng, drawn = np.random.Generator(bits), drawn or nothing_drawn()
    return Streams(family, float(spread), means, *coins, *states, squared, live, rng, drawn)


def with_squares(seen: Seen, streams: Streams) -> Seen:
    """A coin is its own square. Squares that are not summed are NaN, so that none is used."""
    if streams.family == BERNOULLI:
        return seen._replace(squares=seen.sums)
    if not streams.squared.size:
        seen.squares[:] = np.nan
    return seen


def _child(seed: int, number: int) -> np.random.SeedSequence:
    """Gives the bits of `SeedSequence(seed, spawn_key=(number,))` in half the time."""
    return np.random.SeedSequence(np.array([seed % 2**32, seed >> 32, 0, 0, number], np.uint32))


def reseed(streams: Streams, seed: int) -> None:
    bits = np.random.PCG64DXSM(_child(seed, 0))
    words = bits.random_raw((len(streams.means), 4 + 2 * LANES))
    streams.saved[:] = words[:, :4]
    streams.lanes[:] = words[:, 4:].view(np.uint32)
    if streams.squared.size:
        streams.squared[:] = bits.random_raw(streams.squared.shape)


def policy_rng(seed: int, used: np.random.Generator | None = None) -> np.random.Generator:
    """The policy's own stream. Compiled code takes a `used` generator faster than a new one."""
    if used is None:
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(1,))))
    used.bit_generator.state = np.random.SFC64(_child(seed, 1)).state
    return used


@kernel
def pull(streams: Streams, seen: Any, source: int, arm: int, times: int) -> None:
    """Draws from `source` some times, and adds what the agents get to that arm of `seen`."""
    if streams.family == BERNOULLI and times < BINOMIAL_FROM:
        state, cutoffs = streams.lanes[source], streams.cutoffs[source]
        for _ in range(times):
            seen.totals[arm] += flip(state, cutoffs, seen.sums[arm], streams.spare)
        seen.drift[arm] += times / (seen.pulls[arm] + times)  # rewards and estimates are in [0, 1]
    else:
        total, moved = _sample(streams, seen, source, arm, times)
        seen.totals[arm] += total
        seen.drift[arm] += moved
    seen.pulls[arm] += times


@cold_kernel
def _sample(s: Streams, seen: Seen, source: int, arm: int, times: int) -> tuple[float, float]:
    """Adds `times` rewards to each sum. Returns their total, and the most an estimate moved."""
    sums, pulls = seen.sums[arm], seen.pulls[arm]
    squares = seen.squares[arm, : seen.agents if s.squared.size else 0]
    _copy_state(s.saved[source], s.live)
    if s.family == OWN:
        take(s.drawn, source, times, squares)
    total = moved = 0.0
    per_pull = times / max(pulls, 1)
    for i in range(sums.size):
        mean, reward = s.means[source, i], 0.0
        if s.family == GAUSSIAN:
            reward = times * mean + s.spread * math.sqrt(times) * s.rng.standard_normal()
            if squares.size:
                squares[i] += reward**2 / times
        elif s.family == OWN:
            reward = s.drawn.taken[i]
        elif s.family == BETA:
            reward, squared = beta_sums(mean, s.spread, times, s.rng)
            if squares.size:
                squares[i] += squared
        elif mean == 0 or mean == 1:
            reward = times * mean
        else:
            reward = s.rng.binomial(times, mean)
        moved = max(moved, abs(reward - sums[i] * per_pull))
        sums[i] += reward
        total += reward
    _copy_state(s.live, s.saved[source])
    if s.family == GAUSSIAN and squares.size and times > 1:
        # The scatter of normals about their own average is σ²χ², whatever that average is.
        _copy_state(s.squared[source], s.live)
        for i in range(squares.size):
            squares[i] += s.spread**2 * 2 * s.rng.standard_gamma((times - 1) / 2)
        _copy_state(s.live, s.squared[source])
    return total, moved / (pulls + times)


@kernel
def _copy_state(source: np.ndarray, target: np.ndarray) -> None:
    for word in range(4):
        target[word] = source[word]
