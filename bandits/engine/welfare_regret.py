"""Regret in a welfare that is not the sum. It is no function of the arms' shares, so it is
summed from the log of plays, as a metric is."""

import numpy as np

from bandits.compiler.functions import compiled
from bandits.engine.metric_sums import call_object, terms_of
from bandits.model.instance import Instance
from bandits.model.seen import welfare_for
from bandits.model.welfare import Welfare


class WelfareRegret:
    """W(Aπ*) − W(Aπ)."""

    def __init__(self, phase: Instance, welfare: Welfare, best_policy: np.ndarray) -> None:
        self._terms, self.welfare = terms_of(phase), welfare_for(welfare, phase.agents)
        self.by_arm, self.utilities = np.array(phase.by_pair.T, order="C"), np.zeros(phase.agents)
        self.last, self.last_value, self.best = np.full(best_policy.size, np.nan), 0.0, 0.0
        self.best = -self.of(best_policy[None])[0]

    def of(self, distributions: np.ndarray) -> np.ndarray:
        """A round's regret for each row."""
        pi, regrets = np.array(distributions, order="C"), np.empty(len(distributions))
        pi.flags.writeable = False
        call_object(self, *self._terms, pi, regrets)
        return regrets

    @compiled(check_indices=False)
    def __call__(self, means: np.ndarray, guarantee: np.ndarray, pi: np.ndarray) -> float:
        is_new, utilities = False, self.utilities
        for j in range(pi.size):
            is_new |= pi[j] != self.last[j]
        if is_new:
            for i in range(utilities.size):
                utilities[i] = 0.0
            for j in range(pi.size):
                share, column = pi[j], self.by_arm[j]
                self.last[j] = np.nan  # until W is known, as it may raise
                if share > 0:
                    for i in range(utilities.size):
                        utilities[i] += share * column[i]
            self.last_value = self.welfare.evaluate(utilities, utilities[:0])
            for j in range(pi.size):
                self.last[j] = pi[j]
        return self.best - self.last_value
