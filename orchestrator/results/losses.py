"""What a run lost, in percentages, which do not grow with the number of agents.

`plans` are seeds × phases × contexts × arms, and `lengths` the rounds that each phase counts for.
"""

import numpy as np

from bandits.model.instance import Instance
from orchestrator.config.objective import LOSS as LOSS

MISSED = "rank.missed"  # like LOSS, a name that no metric of a user's can have
_BLOCK = 2_000_000  # seeds × agents, at a time


def losses(
    instance: Instance, plans: np.ndarray, lengths: np.ndarray, regret: np.ndarray
) -> dict[str, np.ndarray]:
    """For each seed: what the worst-off agent missed of its due, and that plus the welfare lost.

    `regret` is each seed's welfare regret over the optimal welfare. Welfare beyond the optimum's
    comes only from unfairness, and so earns nothing.
    """
    worst = missed(instance, plans, lengths)
    return {MISSED: 100 * worst, LOSS: 100 * (worst + regret * (regret.mean() > 0))}


def missed(instance: Instance, plans: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """For each seed, the largest share of its due that an agent lacked."""
    owed = over_the_run(instance.owed, lengths)
    # An agent that is owed 0 can fall short where means are negative.
    size = np.where(owed != 0, np.abs(owed), np.abs(instance.table).max(axis=(0, 1, 3)))
    size[size == 0] = 1
    step = max(1, _BLOCK // instance.agents)
    blocks = (plans[at : at + step] for at in range(0, len(plans), step))
    worst = np.concatenate(
        [((owed - received(instance, block, lengths)) / size).max(axis=1) for block in blocks]
    )
    return np.where(worst > 1e-9, worst, 0.0)


def over_the_run(amounts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Each agent's amount in an average round, from its amount in each phase."""
    return (lengths / lengths.sum()) @ amounts.reshape(len(lengths), -1)


def received(instance: Instance, plans: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Seeds × agents: the expected reward in an average round."""
    got = np.zeros((len(plans), instance.agents))
    weights = np.outer(lengths / lengths.sum(), instance.chances)
    for phase, context in np.argwhere(weights):
        means = instance.table[phase, context]
        got += weights[phase, context] * plans[:, phase, context] @ means.T
    return got
