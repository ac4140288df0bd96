from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import InputError, Instance, Scenario

MEANS = [[0.7, 0.3], [0.1, 0.5], [1.0, 0.6]]


@dataclass
class AsTold(bandits.Policy):
    """Plays its second arm as often as the second agent is said to be owed."""

    uses_floors = True

    def choose(self, seen, rng):
        share = bandits.toolkit.owed(seen, 1, 1.0)
        return bandits.toolkit.play([1 - share, share], rounds=seen.horizon)


@pytest.mark.parametrize(("terms", "owed"), [({"guarantee": 0.4}, 0.2), ({"floor": 0.3}, 0.3)])
def test_a_policy_is_told_the_aim_and_scored_on_the_terms(terms, owed):
    instance, told = Instance(MEANS, **terms), 0.45
    trace = bandits.simulate(AsTold(), instance, horizon=100, seeds=1, aim=told)
    assert trace.arm_shares[0, -1, 1] == pytest.approx(told)
    assert trace.shortfall[0, -1] == pytest.approx(100 * max(owed - 0.1 - 0.4 * told, 0))
    assert bandits.replay(AsTold(), instance, horizon=3, aim=told).pi_1[0] == told


def test_an_aim_that_raises_nothing_leaves_the_key_alone():
    instance = Instance(MEANS, [0.4, 0.5, 0.5])
    assert Scenario(instance, aim=0.4).key_parts() == Scenario(instance).key_parts()
    assert Scenario(instance, aim=0.45).key_parts()["aim"] == (0.45, 0.5, 0.5)
    assert Scenario(instance, aim=np.full(3, 0.6)).key_parts()["aim"] == 0.6


@pytest.mark.parametrize("aim", [1.2, -0.1, np.nan, "high", [0.5, 0.6]])
def test_a_bad_aim_is_refused_by_name(aim):
    with pytest.raises(InputError, match=r"^aim "):
        Scenario(Instance(MEANS), aim=aim)
