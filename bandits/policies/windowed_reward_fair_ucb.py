"""RewardFairUCB on recent rewards alone: this project's own variant, with no proof."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    LP,
    InputError,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    require_positive,
    round_robin,
)

BLOCKS = 8  # the window moves on by a block at a time, so that its memory is that of 8 tables


@dataclass(frozen=True, kw_only=True)
class WindowedRewardFairUCB(Policy):
    """Runs `RewardFairUCB` on the latest rounds alone, for means that change.

    It plays P2 on these bounds, with Â and N taken over the last τ rounds::

        Â_ij ± σ √(2 ln τ / N_j)

    The window moves in eighths, so it may hold up to an eighth fewer rounds. Each eighth begins
    with ⌈√min(τ, T) / 8⌉ pulls of every arm, which take at most half of it.

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    It is this project's own variant, and has no proof.

    Args:
        window: τ, at least 8. It is not tuned. Default 20,000.
        sigma: σ, 0 or more. The default, None, takes it from the reward family.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    window: int = 20_000
    sigma: float | None = None
    uses_floors = uses_counts = uses_contexts = uses_welfare = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.sigma", self.sigma, or_zero=True)
        if self.window < BLOCKS:
            raise InputError(f"policy.window is {self.window}. Give {BLOCKS} rounds or more.")

    def start(self, seen: Seen) -> None:
        sigma, shape = seen.sigma if self.sigma is None else self.sigma, (seen.arms, seen.agents)
        self.block, self.blocks = int(min(self.window, 2**62)) // BLOCKS, 1  # those begun
        self.radius = sigma * math.sqrt(2 * math.log(self.window))
        self.explore = seen.arms * math.ceil(math.sqrt(min(self.window, seen.horizon)) / BLOCKS)
        self.old_sums, self.old_counts = np.zeros((2, BLOCKS, *shape))  # as each block began
        self.lp, self.lower, self.filled_at = LP(seen), np.zeros(shape), np.full(seen.arms, -1)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if seen.round >= self.blocks * self.block:
            self.begin_block(seen)
        began = (self.blocks - 1) * self.block
        if seen.round < began + min(self.explore, self.block // 2):
            return round_robin(seen, began + min(self.explore, self.block // 2))
        oldest = self.blocks % BLOCKS
        for j in range(seen.arms):
            if self.filled_at[j] != seen.pulls[j]:
                self.filled_at[j] = seen.pulls[j]
                for i in range(seen.agents):
                    count = max(seen.counts[j, i] - self.old_counts[oldest, j, i], 1.0)
                    mean = (seen.sums[j, i] - self.old_sums[oldest, j, i]) / count
                    width = self.radius / math.sqrt(count)
                    self.lp.table[j, i], self.lower[j, i] = mean + width, mean - width
        self.lp.use_floors_of(seen, self.lower)
        return self.lp.solve_welfare(seen, self.lp.table)

    @compiled(check_indices=False)
    def begin_block(self, seen: Seen) -> None:
        slot = self.blocks % BLOCKS
        self.blocks += 1
        for j in range(seen.arms):
            self.filled_at[j] = -1
            for i in range(seen.agents):
                self.old_sums[slot, j, i] = seen.sums[j, i]
                self.old_counts[slot, j, i] = seen.counts[j, i]
