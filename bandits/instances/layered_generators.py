"""Random instances with a change, and with contexts."""

import math
from contextlib import suppress
from dataclasses import dataclass

from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.instances.draws import Draws
from bandits.model.instance import Instance
from bandits.readers.limits import require_size
from bandits.solvers.optimum import InfeasibleError, solve

_TRIES = 200
_RISEN, _SHORT = 0.95, 0.04


@dataclass(frozen=True)
class HiddenChange:
    """The hard kind of change: what is owed rises through an arm that π* never pulled.

    One mean of such an arm becomes 0.95, so that the first π* leaves that agent at least 0.04
    short. The size, the means and the time are drawn from the seed.
    """

    seed: int = 0

    def build(self, guarantee: ArrayLike | None) -> Instance:
        draws, terms = Draws(self.seed, 2), 0.5 if guarantee is None else guarantee
        agents, arms, start = draws.integer(2, 6), draws.integer(3, 5), draws.integer(3, 7) / 10
        name = f"hidden change {agents}x{arms} seed {self.seed}"
        for _ in range(_TRIES):
            means = draws.uniform(agents, arms)
            with suppress(InfeasibleError):
                before = Instance(means, terms, name=name)
                policy, later = solve(before).policy, means.copy()
                short = before.guarantee * _RISEN - means @ policy
                if (unplayed := policy < 1e-9).any() and short.max() >= _SHORT:
                    later[short.argmax(), unplayed.argmax()] = _RISEN
                    solve(found := Instance([means, later], terms, starts=[0, start], name=name))
                    return found
        raise InputError(f"Found no draw for {name} under this guarantee. Give one near 0.5.")


@dataclass(frozen=True)
class RandomContexts:
    """The first draw of uniform means and shares in which fairness has a price."""

    contexts: int = 3
    agents: int = 6
    arms: int = 3
    seed: int = 0

    def __post_init__(self) -> None:
        require_count("instance.contexts", self.contexts, 100, least=2)
        require_size(self.agents, self.arms, 2, 2)
        require_size(self.agents, self.contexts * self.arms)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        draws, terms = Draws(self.seed, 3), 0.65 if guarantee is None else guarantee
        name = f"random {self.agents}x{self.arms} in {self.contexts} contexts seed {self.seed}"
        for _ in range(_TRIES):
            means = draws.uniform(self.contexts, self.agents, self.arms)
            weights = 0.5 + draws.uniform(self.contexts)
            found = Instance(means, terms, shares=weights / math.fsum(weights), name=name)
            with suppress(InfeasibleError):
                if solve(found).welfare < found.chances @ means.sum(axis=1).max(axis=1) - 1e-6:
                    return found
        raise InputError(
            f"Found no draw for {name} in which the guarantee binds and can be met. Change the "
            "guarantee, or the size."
        )
