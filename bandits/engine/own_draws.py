"""Rewards from a family's own `draw`, plain or compiled, for the loop of any policy.

Each arm has its own generator, so its rewards can be drawn ahead, a block at a time. The loop
calls back into Python when a block is used up.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.base.working_copies import lists_to_arrays, working_copy
from bandits.compiler.callbacks import Callback
from bandits.compiler.calls import call_address
from bandits.compiler.decorators import cold_kernel
from bandits.compiler.functions import compiled, is_compiled

_AHEAD = 2**20  # the most rewards drawn ahead, over all arms and agents

Inspector = Callable[[int, np.ndarray], None]  # of an arm, and its rewards, a row for each pull


class Drawn(NamedTuple):
    ahead: np.ndarray  # (m, block, n)
    used: np.ndarray  # (m,) rows of each arm's block
    filled: np.ndarray  # (m,)
    taken: np.ndarray  # (n,) the sums of the latest `take`
    refill: int  # the address of a function of the arm, which returns 0 if it fails


def nothing_drawn() -> Drawn:
    return Drawn(np.empty((0, 0, 0)), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), 0)


@cold_kernel
def take(drawn: Drawn, arm: int, times: int, squares: np.ndarray) -> None:
    """Also adds each reward's square to `squares`, unless that is empty."""
    for i in range(drawn.taken.size):
        drawn.taken[i] = 0.0
    for _ in range(times):
        if drawn.used[arm] == drawn.filled[arm] and call_address(drawn.refill, arm) == 0:
            raise InterruptedError
        row = drawn.used[arm]
        for i in range(drawn.taken.size):
            drawn.taken[i] += drawn.ahead[arm, row, i]
        for i in range(squares.size):
            squares[i] += drawn.ahead[arm, row, i] ** 2
        drawn.used[arm] += 1


class OwnDraws:
    """One seed's draws for `means` (m, n). Each arm has its own copy of the family.

    `inspect` is shown each block, and may raise.
    """

    def __init__(
        self, rewards: Any, means: np.ndarray, seed: int, inspect: Inspector | None = None
    ) -> None:
        self._inspect = inspect
        self._rewards, self._means, self._seed = rewards, means.view(), seed
        self._means.flags.writeable = False
        self._sources: dict[int, tuple[Any, np.random.Generator]] = {}
        self._callback = Callback(self.refill)
        (m, n), address = means.shape, self._callback.address
        ahead = np.empty((m, min(max(_AHEAD // means.size, 1), 4096), n))
        self.drawn = Drawn(
            ahead, np.zeros(m, np.int64), np.zeros(m, np.int64), np.empty(n), address
        )

    def refill(self, arm: int) -> None:
        """Blocks start small and double, so that few draws are wasted."""
        block = self.drawn.ahead[arm, : max(2 * self.drawn.filled[arm], 8)]
        self.fill(arm, block)
        self.drawn.used[arm], self.drawn.filled[arm] = 0, len(block)

    def family_of(self, arm: int) -> Any:
        """The copy that has drawn the arm's rewards."""
        return self._sources[arm][0]

    def fill(self, arm: int, block: np.ndarray) -> None:
        """Writes the arm's next rewards into the rows of `block`."""
        if arm not in self._sources:
            family = working_copy(self._rewards)
            if is_compiled(getattr(type(family), "draw", None)):
                lists_to_arrays(family)
            bits = np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(2, arm)))
            self._sources[arm] = family, np.random.Generator(bits)
        (family, rng), name = self._sources[arm], f"{type(self._rewards).__name__}.draw"
        if is_compiled(getattr(type(family), "draw", None)):
            fits = _fill_compiled(family, self._means[arm], rng, block)
        else:
            fits = _fill_plain(family, self._means[arm], rng, block)
        if not fits:
            raise InputError(
                f"{name} must return an array of {block.shape[1]}, one for each agent."
            )
        if not np.isfinite(block).all():
            raise InputError(
                f"{name} returned NaN or infinity on arm {arm}. Return finite rewards."
            )
        if family.bounded and not 0 <= block.min() <= block.max() <= 1:
            raise InputError(
                f"{name} returned {block.flat[np.abs(block - 0.5).argmax()]:g}, but the family "
                "says that it is bounded. Keep rewards from 0 to 1, or set bounded = False."
            )
        if self._inspect:
            self._inspect(arm, block)


def _fill_plain(family: Any, means: np.ndarray, rng: Any, block: np.ndarray) -> bool:
    for row in block:
        rewards = np.asarray(family.draw(means, rng))
        if rewards.shape != row.shape or rewards.dtype.kind not in "biuf":
            return False
        row[:] = rewards
    return True


@compiled
def _fill_compiled(family: Any, means: np.ndarray, rng: Any, block: np.ndarray) -> bool:
    for row in range(len(block)):
        rewards = family.draw(means, rng)
        if len(rewards) != means.size:
            return False
        for i in range(means.size):
            block[row, i] = rewards[i]
    return True
