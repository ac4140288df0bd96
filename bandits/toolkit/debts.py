"""What each agent is owed, were some table the means."""

import math

import numpy as np

from bandits.compiler.decorators import cold_kernel
from bandits.model.seen import Seen, owed_unchecked


@cold_kernel
def write_owed(seen: Seen, means: np.ndarray, floors: np.ndarray, best: np.ndarray) -> None:
    """`means` is (m, n), and `best` (n,) is scratch. An agent has a best arm in each context."""
    arms = seen.arms // seen.contexts
    for i in range(seen.agents):
        floors[i] = 0.0
    for s in range(seen.contexts):
        for i in range(seen.agents):
            best[i] = -math.inf
        for j in range(s * arms, (s + 1) * arms):
            row = means[j]
            for i in range(seen.agents):
                best[i] = row[i] if row[i] > best[i] else best[i]
        share = seen.shares[s]
        for i in range(seen.agents):
            floors[i] += share * best[i]
    for i in range(seen.agents):
        floors[i] = owed_unchecked(seen, i, floors[i])
