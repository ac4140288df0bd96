"""A user's policy that the tests can hold up on one machine, with no change to its results."""

import itertools
import os
import time
import traceback
from dataclasses import dataclass
from pathlib import Path

import bandits

_SEEDS = itertools.count(-int(os.environ.get("SEEDS_BEFORE_GATE", 0)))


def _is_a_repeat():
    return any(frame.name == "_again" for frame in traceback.extract_stack())


@dataclass
class Gated(bandits.Policy):
    def choose(self, seen, rng):
        gate = Path.home() / "gate"
        if seen.round == 9 and not _is_a_repeat() and next(_SEEDS) >= 0 and gate.exists():
            (gate / str(os.getpid())).touch()
            if "GATE_IS_DEADLY" in os.environ:
                os._exit(1)
            while gate.exists():
                time.sleep(0.05)
        if seen.pulls.min() < 5:
            return rng.dirichlet(1 / (1 + seen.pulls))
        return seen.pulls**0.5 / (seen.pulls**0.5).sum()
