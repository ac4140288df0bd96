from dataclasses import dataclass, replace

import numpy as np
import pytest

import bandits
from bandits import Policy, PolicyError, check_policy
from tests.bandits.built_ins import NAMES, configured

PAPERS = ["explore_first", "reward_fair_ucb", "dual_heuristic"]


@pytest.mark.parametrize("name", NAMES)
def test_built_in_policies_conform_and_share_their_defaults_with_python(name):
    policy = configured(name)
    check_policy(policy)
    assert policy == getattr(bandits, type(policy).__name__)()


@pytest.mark.parametrize("name", PAPERS)
def test_the_released_protocol_and_doubling_conform(name):
    assert configured(name, "released") != configured(name)
    check_policy(configured(name, "released"))
    check_policy(replace(configured(name), doubling=True))


@dataclass
class Calling(Policy):
    function: object

    def choose(self, seen, rng):
        return self.function(seen)


def scribble(seen):
    seen.totals[0] += 1
    return np.eye(seen.arms)[0]


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda seen: np.random.default_rng().dirichlet(np.ones(seen.arms)), "two results"),
        (lambda seen: [0.2, 0.3, 0.5], "one arm. In round 1"),
        (lambda seen: np.eye(seen.arms)[1], "one arm. IndexError"),
        (scribble, "changed seen.totals"),
    ],
)
def test_faults_are_named(function, words):
    with pytest.raises(PolicyError, match=words):
        check_policy(Calling(function), horizon=20)
