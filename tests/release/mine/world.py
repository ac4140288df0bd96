from dataclasses import dataclass

import numpy as np

import bandits


@dataclass
class Stars(bandits.Rewards):
    stars: int = 5
    sigma = 0.5
    bounded = True

    def draw(self, means, rng):
        return rng.binomial(self.stars, means) / self.stars


def poorest(means, guarantee, pi):
    return np.min(means @ pi)
