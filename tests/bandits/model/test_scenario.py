import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits import Feedback, InputError, Scenario, replay, simulate

INSTANCE = bandits.read_instance("paper_4x3")
POLICY = bandits.RewardFairUCB(sigma=0.1)
FAMILIES = st.sampled_from([bandits.Bernoulli(), bandits.Gaussian(0.2), bandits.Beta()])


def regrets(*problem, **keywords):
    return simulate(POLICY, *problem, seeds=2, **keywords).welfare_regret.tolist()


@settings(max_examples=20)
@given(st.integers(1, 300), FAMILIES, st.integers(0, 9), st.integers(1, 9))
def test_a_scenario_is_the_keywords(horizon, rewards, delay, batch):
    scenario = Scenario(INSTANCE, horizon, rewards, Feedback(delay, batch))
    keywords = {"horizon": horizon, "rewards": rewards, "delay": delay, "batch": batch}
    assert regrets(scenario) == regrets(INSTANCE, **keywords)
    assert replay(POLICY, scenario).equals(replay(POLICY, INSTANCE, **keywords))
    assert bandits.solve(scenario).welfare == bandits.solve(INSTANCE).welfare


def test_a_keyword_replaces_its_part_even_at_its_default():
    scenario = Scenario(INSTANCE, 500, bandits.Gaussian(), Feedback(40, 7))
    defaults = {"horizon": 100_000, "rewards": bandits.Bernoulli(), "delay": 0, "batch": 1}
    assert regrets(scenario, **defaults) == regrets(INSTANCE)
    assert regrets(scenario, delay=0) == regrets(
        INSTANCE, horizon=500, rewards=bandits.Gaussian(), batch=7
    )


def test_only_settings_in_use_are_keyed_and_needed():
    plain = Scenario(INSTANCE)
    assert (list(plain.key_parts()), plain.needs()) == (["instance", "rewards", "horizon"], set())
    other = Scenario(INSTANCE.with_terms(floor=0.1), feedback=Feedback(batch=2))
    assert other.key_parts().keys() - plain.key_parts().keys() == {"batch"}
    assert other.needs() == {"floors"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Scenario(np.eye(2)), r"Instance\(means\)"),
        (lambda: Scenario(INSTANCE, 0.5), "horizon is 0.5"),
        (lambda: Scenario(INSTANCE, feedback={"delay": 1}), r"Feedback\(delay=10\)"),
        (lambda: Feedback(batch=0), "feedback.batch is 0"),
        (lambda: regrets(Scenario(INSTANCE, rewards="gaussian")), "no reward family"),
    ],
)
def test_a_wrong_part_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
