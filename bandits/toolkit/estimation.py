"""The mean rewards so far."""

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.compiler.functions import compiled
from bandits.model.seen import Seen
from bandits.solvers.nash import Nash


@kernel
def write_estimates(seen: Seen, table: np.ndarray) -> None:
    """Fills `table` (m, n) with mean rewards; 0 where there are none."""
    for j in range(seen.arms):
        pulls = max(seen.pulls[j], 1)
        for i in range(seen.agents):
            table[j, i] = seen.sums[j, i] / (
                max(seen.counts[j, i], 1) if seen.has_silence else pulls
            )


@compiled(check_indices=False)
def estimates(seen: Seen) -> np.ndarray:
    """Gives the mean rewards so far, Â. It works in plain and in compiled code.

    Args:
        seen: What the policy knows.

    Returns:
        A new array of agents × arms. It is 0 where an agent has reported no reward.
    """
    table = np.empty((seen.arms, seen.agents))
    write_estimates(seen, table)
    return table.T


@cold_kernel
def update_nash_table(nash: Nash, seen: Seen) -> None:
    """Brings the table up to date with Â, cut off at 0."""
    for j in range(seen.arms):
        if seen.pulls[j] != nash.filled_at[j]:
            nash.filled_at[j], scale = seen.pulls[j], 1 / seen.pulls[j]
            for i in range(seen.agents):
                if seen.has_silence:
                    scale = 1 / max(seen.counts[j, i], 1)
                nash.table[j, i] = max(seen.sums[j, i] * scale, 0.0)
