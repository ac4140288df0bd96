from dataclasses import dataclass

import numpy as np
from bonuses import bonus

import fairbandit
from fairbandit import toolkit as tk


@dataclass
class Hopeful(fairbandit.Policy):
    scale: float = 0.5
    uses_floors = True

    def start(self, seen):
        self.lp = tk.LP(seen)

    def choose(self, seen, rng):
        if tk.exploring(seen, 6):
            return tk.round_robin(seen, 6)
        self.lp.table = (tk.estimates(seen) + bonus(seen.pulls, self.scale)).T
        return self.lp.solve_fair(seen)


def ladder(arms=3):
    return np.array([np.arange(1, arms + 1), np.arange(arms, 0, -1)]) / (arms + 1)
