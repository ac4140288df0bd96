"""Code that exists only in memory, in each form that is keyed in a way of its own."""

import enum
import functools
import threading
from dataclasses import dataclass

import numpy as np
from numba import njit

import fairbandit
from fairbandit import toolkit as tk

PRIOR = fairbandit.Instance([[0.9, 0.2, 0.1], [0.1, 0.3, 0.8]], 0.3)
SOLVED = fairbandit.read_instance("paper_4x3")
fairbandit.solve(SOLVED)
LOCK = threading.Lock()


class Mood(enum.Enum):
    CALM = 1
    BOLD = 2


@njit
def shares(weights):
    return weights / weights.sum()


@functools.lru_cache(maxsize=8)
def ramp(arms):
    return np.arange(1.0, arms + 1)


def tilted(power):
    @dataclass
    class Tilted(fairbandit.Policy):
        def choose(self, seen, rng):
            return shares(ramp(seen.arms) ** power)

    return Tilted()


@dataclass(frozen=True, kw_only=True)
class Patient(fairbandit.ExploreFirst):
    extra: int = 2

    def start(self, seen):
        with LOCK:
            return super().start(seen)


@dataclass
class Even(fairbandit.Policy):
    @fairbandit.compiled
    def choose(self, seen, rng):
        return tk.uniform(seen)


@dataclass
class Held(Even):
    rounds: int = 3

    @fairbandit.compiled
    def choose(self, seen, rng):
        return tk.play(super().choose(seen, rng), self.rounds)


@dataclass
class Informed(fairbandit.Policy):
    mood: Mood = Mood.BOLD

    @functools.cached_property
    def weights(self):
        return PRIOR.means.sum(axis=0) ** self.mood.value

    def choose(self, seen, rng):
        return self.weights / self.weights.sum()


@dataclass
class Copying(fairbandit.Policy):
    def choose(self, seen, rng):
        return SOLVED.means[0] / SOLVED.means[0].sum()


@dataclass(frozen=True)
class Noisier(fairbandit.Gaussian):
    def draw(self, means, rng):
        return means + 2 * self.sigma * rng.standard_normal(means.size)


def spread(means, guarantee, pi):
    return np.ptp(means @ pi)


fairbandit.sweep(
    "hydra.sweep.dir=out/script",
    policy=[tilted(2), Patient(), Held(), Informed(), Copying(), fairbandit.SGOC()],
    rewards=[fairbandit.Beta(3), Noisier(0.1)],
    metrics=[spread],
    horizon=40,
    seeds=2,
    executor="inline",
)
