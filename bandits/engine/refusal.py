"""Explains to a policy's author why it cannot be played."""

import numpy as np

from bandits.base.errors import PolicyError
from bandits.engine.held import ARM, LENGTH, Held


def not_playable(policy: object, t: int, held: Held) -> PolicyError:
    """`held` has kept the choice that was refused in round t."""
    start, length, name = held.pi, held.numbers[LENGTH], type(policy).__name__
    if length == start.size and not -1 <= held.numbers[ARM] < length:
        return PolicyError(
            f"In round {t}, {name}.choose asked for arm {held.numbers[ARM]}. The arms are 0 to "
            f"{length - 1}."
        )
    if length != start.size:
        fault = f"{length} numbers" if length else "something that is not a vector of numbers"
    elif not np.isfinite(start).all():
        fault = "NaN" if np.isnan(start).any() else "an infinite probability"
    elif start.min() < -1e-12:
        fault = f"a negative probability, {start.min():g}"
    else:
        fault = f"probabilities that sum to {start.sum():.9g}"
    return PolicyError(
        f"In round {t}, {name}.choose returned {fault}. It must return "
        f"{start.size} probabilities, one for each arm, that sum to 1."
    )
