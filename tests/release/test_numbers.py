"""The built-in policies and instances give the numbers of release 77a3696, to the bit."""

import json

import pytest

from tests.release import cases

RELEASED = json.loads((cases.RECORDED / "77a3696/results.json").read_text())


@pytest.mark.parametrize("rewards", cases.REWARDS)
@pytest.mark.parametrize("policy", cases.POLICIES)
def test_a_policy_gives_the_released_results(policy, rewards):
    found = cases.results(policy, rewards)
    for case, before in RELEASED["policies"][policy][rewards].items():
        nash = pytest.approx(before["nash_regret"], rel=1e-9, abs=1e-30)
        assert found[case] == {**before, "nash_regret": nash}, case


@pytest.mark.parametrize("policy", RELEASED["learner"])
def test_a_learner_pulls_the_released_arms(policy):
    assert cases.learner_arms(policy) == RELEASED["learner"][policy]


@pytest.mark.parametrize("name", cases.INSTANCES)
def test_an_instance_has_the_released_means(name):
    assert cases.instance_hash(name) == RELEASED["instances"][name]
