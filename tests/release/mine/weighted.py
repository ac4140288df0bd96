from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fairbandit

WEIGHTS = np.loadtxt(Path(__file__).parent / "weights.txt")


@dataclass
class Weighted(fairbandit.Policy):
    def choose(self, seen, rng):
        return WEIGHTS / WEIGHTS.sum()
