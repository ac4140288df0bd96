"""Sweeps on a simulated cluster, where an actor takes three seconds to come up."""

import random
from dataclasses import dataclass, field

from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.executors.ray.sharing import Claim, Sharing, shares_of

WANTS = st.lists(st.integers(0, 20), min_size=1, max_size=5)


class Board(dict):
    read, post, remove = dict.copy, dict.__setitem__, dict.__delitem__


@dataclass
class Sweep:
    sharing: Sharing
    wanted: int
    up_at: list = field(default_factory=list)  # of each actor that has a CPU
    pending: int = 0
    started: int = 0


def run(sweeps, cpus, usable, seconds):
    """Ray gives a free CPU to any pending actor."""
    rng = random.Random(0)
    for now in seconds:
        for sweep in sweeps:
            held = sum(time <= now for time in sweep.up_at)
            limit = sweep.sharing.limit(now, cpus, sweep.wanted, held)
            size = sweep.wanted if limit is None else min(limit, sweep.wanted)
            del sweep.up_at[size:]
            sweep.pending = size - len(sweep.up_at)
        while sum(len(s.up_at) for s in sweeps) < usable and any(s.pending for s in sweeps):
            sweep = rng.choice([s for s in sweeps if s.pending])
            sweep.up_at.append(now + 3)
            sweep.pending, sweep.started = sweep.pending - 1, sweep.started + 1
    return [len(sweep.up_at) for sweep in sweeps]


def fair(cpus, wants):
    return list(shares_of(cpus, {str(n): Claim(n, w, 0) for n, w in enumerate(wants)}).values())


@given(st.integers(0, 30), WANTS)
def test_shares_waste_nothing_and_none_could_be_more_equal(cpus, wants):
    shares = fair(cpus, wants)
    assert sum(shares) == min(cpus, sum(wants))
    for share, wanted in zip(shares, wants, strict=True):
        assert share == wanted or wanted > share >= max(shares) - 1


@settings(max_examples=50)
@given(st.integers(1, 16), WANTS)
def test_newcomers_get_their_share_and_give_it_back(cpus, wants):
    board, sweeps = Board(), []
    for number, wanted in enumerate(wants):
        sweeps.append(Sweep(Sharing(board, number), wanted))
        held = run(sweeps, cpus, cpus, range(15 * number, 15 * number + 15))
        assert held == fair(cpus, wants[: number + 1])
    started = [sweep.started for sweep in sweeps]
    run(sweeps, cpus, cpus, range(15 * len(wants), 200))
    assert [sweep.started for sweep in sweeps] == started
    assert run(sweeps[:1], cpus, cpus, range(200, 240)) == [min(cpus, wants[0])]
    assert len(board) == 1


@given(st.integers(2, 8))
def test_they_share_what_other_work_leaves(left):
    board = Board()
    large, small = (Sweep(Sharing(board, number), 100) for number in range(2))
    assert run([large], 32, left, range(10)) == [left]
    assert run([large, small], 32, left, range(10, 45)) == fair(left, [100, 100])
    run([large, small], 32, left, range(45, 300))
    assert large.started + small.started <= 2 * left
