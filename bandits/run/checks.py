"""Refuses a scenario whose parts do not go together."""

import numpy as np

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.model.rewards import Rewards, check_family
from bandits.model.welfare_checks import checked_welfare as checked_welfare


def check_means(rewards: Rewards, instance: Instance) -> None:
    """Refuses an unusable family, and an instance with a mean that the family cannot have."""
    check_family(rewards)
    means = instance.table
    if rewards.bounded and (means.min() < 0 or means.max() > 1):
        from bandits.readers.advice import range_advice

        entry = np.argwhere((means < 0) | (means > 1))[0]
        raise InputError(
            f"The mean in {instance.place_of(entry)} is {means[*entry]:.10g}, "
            f"but {type(rewards).__name__} rewards need means from 0 to 1. {range_advice(instance)}"
        )
