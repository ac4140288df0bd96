import re

import numpy as np
import pytest
from hypothesis import given, settings

from bandits import InfeasibleError, InputError, Instance, read_instance, solve
from bandits.optimum import binding_agents, price_of_fairness, theorem_1_holds
from tests.bandits.programs import assert_solves, least_violation, problems


@pytest.mark.parametrize(
    ("name", "policy", "welfare"),
    [("paper_4x3", [7 / 15, 1 / 15, 7 / 15], 1.628283), ("paper_3x2", [0.625, 0.375], 1.65)],
)
def test_the_papers_instances(name, policy, welfare):
    optimum = solve(read_instance(name))
    assert optimum.policy == pytest.approx(policy)
    assert optimum.welfare == pytest.approx(welfare, abs=1e-6)


def test_who_binds_and_what_fairness_costs():
    instance = read_instance("paper_3x2")
    assert binding_agents(instance, solve(instance)).tolist() == [1]
    assert price_of_fairness(instance, solve(instance)) == pytest.approx(1.8 - 1.65)


@settings(max_examples=80)
@given(problems(700, 6, ["uniform", "binary", "coarse", "duplicates", "zero rows", "one ballot"]))
def test_feasibility_is_exact_and_the_advice_works(problem):
    instance = Instance(*problem)
    means = instance.means
    if least_violation(means, instance.owed) < 1e-9:
        assert assert_solves(solve(instance).policy, means.sum(axis=0), means, instance.owed) < 1e-8
        return
    assert not theorem_1_holds(instance)
    with pytest.raises(InfeasibleError) as refusal:
        solve(instance)
    advised = float(re.search(r"by (\S+) or less", str(refusal.value))[1])
    assert least_violation(means, advised * instance.owed) < 1e-9
    assert least_violation(means, (advised + 1e-5) * instance.owed) > 0


def test_theorem_1_is_not_necessary():
    instance = Instance([[1, 0.9], [0.9, 1]], 0.9)
    assert not theorem_1_holds(instance)
    assert solve(instance).welfare == pytest.approx(1.9)


@pytest.mark.parametrize(
    ("means", "guarantee", "words"),
    [
        ([[1, np.nan]], None, "row 1, column 2"),
        ([[1, 0], [1]], None, "one length"),
        ([1, 0], None, "shape"),
        (np.eye(2), [0.1] * 3, "3 entries"),
        (np.eye(2), [0.1, 1.5], "agent 2 is 1.5"),
        (np.eye(2), np.nan, "from 0 to 1"),
    ],
)
def test_bad_instances_are_refused(means, guarantee, words):
    with pytest.raises(InputError, match=words):
        Instance(means, guarantee)
