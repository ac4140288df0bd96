"""Seeded draws that are the same on every machine and in every version of NumPy."""

import numpy as np

from bandits.readers.limits import require_seed


class Draws:
    """NumPy promises to keep a bit generator's output, but not that of `Generator`'s methods."""

    def __init__(self, seed: int, *purpose: int) -> None:
        require_seed(seed)
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=purpose))

    def uniform(self, *shape: int) -> np.ndarray:
        """Numbers in [0, 1)."""
        return (self._bits.random_raw(shape) >> np.uint64(11)) * 2.0**-53

    def integer(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included."""
        return low + int(self.uniform(1)[0] * (high - low + 1))
