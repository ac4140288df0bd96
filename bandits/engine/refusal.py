"""Explains to a policy's author why it cannot be played."""

import numpy as np

from bandits.base.errors import PolicyError
from bandits.engine.held import ARM, LENGTH, Held


def not_playable(
    policy: object, t: int, held: Held, contexts: int = 1, shown: bool = False
) -> PolicyError:
    """`held` has kept the choice that was refused in round t."""
    start, length, name = held.pi, held.numbers[LENGTH], type(policy).__name__
    if contexts > 1:
        arms = start.size // contexts
        plan = f", or a plan of {contexts} such rows, one for each context" * shown
        return PolicyError(
            f"In round {t}, {name}.choose returned {length} numbers that cannot be played. It must "
            f"return {arms} probabilities, one for each arm, that sum to 1{plan}."
        )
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
