"""What a run lost, in percentages, which do not grow with the number of agents."""

import numpy as np

from bandits.model.instance import Instance

# No metric of a user's can have these names.
MISSED, LOSS = "rank.missed", "rank.loss"
_BLOCK = 2_000_000  # seeds × agents, at a time


def losses(instance: Instance, shares: np.ndarray, regret: np.ndarray) -> dict[str, np.ndarray]:
    """For each seed: what the worst-off agent missed of its due, and that plus the welfare lost.

    `shares` is seeds × arms, and `regret` each seed's welfare regret over the optimal welfare.
    Welfare beyond the optimum's comes only from unfairness, and so earns nothing.
    """
    owed = instance.owed
    # An agent that is owed 0 can fall short where means are negative.
    size = np.where(owed != 0, np.abs(owed), np.abs(instance.means).max(axis=1))
    size[size == 0] = 1
    step = max(1, _BLOCK // instance.agents)
    missed = np.concatenate(
        [
            ((owed - shares[at : at + step] @ instance.means.T) / size).max(axis=1)
            for at in range(0, len(shares), step)
        ]
    )
    missed = np.where(missed > 1e-9, missed, 0.0)
    return {MISSED: 100 * missed, LOSS: 100 * (missed + regret * (regret.mean() > 0))}
