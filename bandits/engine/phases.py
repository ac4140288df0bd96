"""Scores a seed whose means change, or that has contexts, from the mass played in each phase."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from bandits.model.instance import Instance

RegretsOf = Callable[[int, np.ndarray], np.ndarray]  # a round's, of a phase and rows of plays


class PhasedMass:
    """`mass` (K, S·m) is what was played by each checkpoint, `at_starts` by each phase's start."""

    def __init__(
        self, instance: Instance, rounds: np.ndarray, mass: np.ndarray, at_starts: np.ndarray
    ) -> None:
        self._instance, self._rounds, self._mass = instance, rounds, mass
        self._starts = np.array([*instance.first_rounds(int(rounds[-1])), rounds[-1]])
        self._at_starts = np.vstack([at_starts, mass[-1]])

    def shortfall(self) -> np.ndarray:
        curve, surplus = np.zeros(len(self._rounds)), np.zeros(self._instance.agents)
        for number, inside, rounds, mass in self._phases():
            phase = self._instance.phase(number)
            surplus = surplus - rounds[:, None] * phase.owed
            for column, means in zip(mass.T, phase.by_pair.T, strict=True):  # BLAS's bits vary
                surplus += column[:, None] * means
            curve[inside], surplus = np.maximum(-surplus[:-1], 0).sum(axis=1), surplus[-1]
        return curve

    def long_run_regret(self, regrets_of: RegretsOf) -> np.ndarray:
        """Each phase's rounds, times the regret of its mean play. Under the sum it is exact."""
        curve, before = np.zeros(len(self._rounds)), 0.0
        for number, inside, rounds, mass in self._phases():
            so_far = before + rounds * regrets_of(number, mass / rounds[:, None])
            curve[inside], before = so_far[:-1], so_far[-1]
        return curve

    def plans(self) -> np.ndarray:
        """The mean plan of each phase, as `Trace.plans` has it."""
        instance, rounds = self._instance, np.maximum(np.diff(self._starts), 1)
        mass = np.diff(self._at_starts, axis=0).reshape(instance.phases, instance.contexts, -1)
        return mass / rounds[:, None, None] / instance.chances[:, None]

    def _phases(self) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """Each phase that has rounds: its checkpoints, and its own rounds and mass by each of
        those and by its end."""
        for number, (start, end) in enumerate(pairwise(self._starts)):
            if start < end:
                inside = (self._rounds > start) & (self._rounds <= end)
                mass = np.vstack([self._mass[inside], self._at_starts[number + 1]])
                rounds = np.append(self._rounds[inside], end) - start
                yield number, inside, rounds, mass - self._at_starts[number]
