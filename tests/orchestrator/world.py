"""A user's own rewards, metrics, instance and policies, whose results are known by hand."""

from dataclasses import dataclass

import numpy as np

import fairbandit


@dataclass(frozen=True)
class Exact(fairbandit.Rewards):
    """Every reward is its mean."""

    sigma: float = 0.5
    bounded = True

    def draw(self, means, rng):
        return means


@dataclass
class Greedy(fairbandit.Policy):
    """The first arm with no reward yet, and then the arm with the most welfare so far."""

    patience: int = 1

    def choose(self, seen, rng):
        untried = seen.pulls < self.patience
        arm = untried.argmax() if untried.any() else (seen.totals / seen.pulls).argmax()
        return np.eye(seen.arms)[arm]


@dataclass
class Faulty(fairbandit.Policy):
    def choose(self, seen, rng):
        raise ZeroDivisionError("no luck")


@dataclass(frozen=True)
class Roots(fairbandit.Welfare):
    """The sum of the agents' rewards, each to a power."""

    power: float = 0.5
    lowest = 0.0

    def value(self, utilities):
        return (utilities**self.power).sum()

    def supergradient(self, utilities):
        return self.power * utilities ** (self.power - 1)


def on_first_arm(means, guarantee, pi):
    return pi[0]


def ladder(arms=2):
    """One agent, whose means rise evenly to 1."""
    return np.arange(1, arms + 1)[None, :] / arms
