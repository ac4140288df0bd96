"""Families of instances for studies, each swept by size and seed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import require_count, require_share
from bandits.instances.draws import Draws
from bandits.model.instance import Instance
from bandits.readers.limits import (
    MAX_AGENTS,
    MAX_ARMS,
    MAX_MEANS,
    require_seed,
    require_size,
)
from bandits.solvers.optimum import InfeasibleError, solve, theorem_1_holds

_TRIES = 500


@dataclass(frozen=True)
class Random:
    """Independent uniform means; with `binding`, the first draw in which fairness has a price."""

    agents: int = 4
    arms: int = 3
    seed: int = 0
    binding: bool = False

    def __post_init__(self) -> None:
        least = 2 if self.binding else 1
        require_size(self.agents, self.arms, least, least)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        draws, shape = Draws(self.seed), (self.agents, self.arms)
        name = f"random {self.agents}x{self.arms} seed {self.seed}"
        if self.binding:
            return _first_binding(draws, shape, guarantee, f"{name} binding")
        return Instance(draws.uniform(*shape), guarantee, name=name)


@dataclass(frozen=True)
class Assorted:
    """A binding random instance whose size, too, is drawn from the seed."""

    seed: int = 0
    min_agents: int = 3
    max_agents: int = 20
    min_arms: int = 2
    max_arms: int = 10

    def __post_init__(self) -> None:
        require_count("instance.min_agents", self.min_agents, MAX_AGENTS, least=2)
        require_count("instance.min_arms", self.min_arms, MAX_ARMS, least=2)
        require_count("instance.max_agents", self.max_agents, MAX_AGENTS, least=self.min_agents)
        require_count("instance.max_arms", self.max_arms, MAX_ARMS, least=self.min_arms)
        require_size(self.max_agents, self.max_arms)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        draws = Draws(self.seed, 1)  # shares no numbers with `random` at the same seed
        agents = draws.integer(self.min_agents, self.max_agents)
        arms = draws.integer(self.min_arms, self.max_arms)
        name = f"assorted {agents}x{arms} seed {self.seed}"
        return _first_binding(draws, (agents, arms), guarantee, name)


@dataclass(frozen=True)
class Opposed:
    """A majority whose means fall evenly from the first arm to the last, and a minority whose
    means rise. Each mean is then mixed with a uniform draw, which has weight `noise`.
    """

    agents: int = 10
    arms: int = 3
    seed: int = 0
    minority: float = 0.2
    noise: float = 0.1

    def __post_init__(self) -> None:
        require_size(self.agents, self.arms, least_agents=3, least_arms=2)
        require_share("instance.minority", self.minority, 0.5)
        require_share("instance.noise", self.noise)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        few = min(max(1, round(self.minority * self.agents)), (self.agents - 1) // 2)
        many = self.agents - few
        rising = np.arange(self.arms) / (self.arms - 1)
        tastes = np.repeat([rising[::-1], rising], [many, few], axis=0)
        means = (1 - self.noise) * tastes + self.noise * Draws(self.seed).uniform(*tastes.shape)
        names = [f"majority {i + 1}" for i in range(many)]
        names += [f"minority {i + 1}" for i in range(few)]
        name = f"opposed {many}+{few}x{self.arms} seed {self.seed}"
        return Instance(means, guarantee, name=name, agent_names=names)


@dataclass(frozen=True)
class WinnerTakesAll:
    """The paper's introduction: one agent gets 1 from an arm, and each of the others 1/n from
    another, so welfare alone serves only the one. With more arms, the others are dealt out over
    them. The seed moves the winner's arm; seed 0 with two arms is the paper's matrix.
    """

    agents: int = 10
    arms: int = 2
    seed: int = 0

    def __post_init__(self) -> None:
        require_size(self.agents, self.arms, least_agents=2, least_arms=2)
        require_seed(self.seed)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        means = np.zeros((self.agents, self.arms))
        means[0, 0] = 1
        others = np.arange(self.agents - 1)
        means[1 + others, 1 + others % (self.arms - 1)] = 1 / self.agents
        name = f"winner_takes_all {self.agents}x{self.arms} seed {self.seed}"
        return Instance(np.roll(means, self.seed % self.arms, axis=1), guarantee, name=name)


def _first_binding(
    draws: Draws, shape: tuple[int, int], guarantee: ArrayLike | None, name: str
) -> Instance:
    """Uniform draws do not tie, so fairness has a price just when the best arm alone is unfair."""
    tries = min(_TRIES, MAX_MEANS // (shape[0] * shape[1]))
    infeasible = 0
    for _ in range(tries):
        instance = Instance(draws.uniform(*shape), guarantee, name=name)
        best = instance.means.sum(axis=0).argmax()
        if (instance.means[:, best] < instance.owed - 1e-6).any():
            if _feasible(instance):
                return instance
            infeasible += 1
            if infeasible == _TRIES // 5:  # each of these costs a linear program
                break
    cause, mend = (
        ("no policy could meet it", "Lower")
        if infeasible
        else ("the best arm alone always met it", "Raise")
    )
    raise InputError(
        f"Found no draw for {name} in which the guarantee binds: {cause}. "
        f"{mend} the guarantee, or change the size."
    )


def _feasible(instance: Instance) -> bool:
    if not theorem_1_holds(instance):
        try:
            solve(instance)
        except InfeasibleError:
            return False
    return True
