import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

from bandits import InfeasibleError, InputError, Instance, read_instance, solve
from bandits.solvers.optimum import (
    binding_agents,
    nothing_to_learn,
    price_of_fairness,
    theorem_1_holds,
)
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


def test_an_optimum_does_not_depend_on_what_is_solved_before_it_or_beside_it():
    ballots = np.random.default_rng(0).integers(2, size=(60, 5, 4))  # many have several optima
    instances = [Instance(means, 0.25) for means in ballots]

    def bits(instance):
        return solve(instance).policy.tobytes()

    in_order = list(map(bits, instances))
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(bits, instances[::-1])) == in_order[::-1]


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


def test_a_floor_is_an_amount_and_hides_the_share():
    instance = Instance(np.diag([0.8, 0.4]), floor=[0.2, 0.1])
    assert (instance.owed.tolist(), instance.guarantee.tolist()) == ([0.2, 0.1], [0, 0])
    assert solve(instance).policy == pytest.approx([0.75, 0.25])
    terms = [(0, None), (None, 0), (0.2, None), (None, 0.2), (None, [0.2, 0.1])]
    assert len({instance.with_terms(*given).digest for given in terms}) == len(terms)


def test_an_instance_without_floors_has_the_digest_of_version_0_1_0():
    assert read_instance("paper_4x3").digest[:16] == "45226ffb2f36f62d"


@pytest.mark.parametrize(
    ("terms", "words"),
    [((0.1, 0.1), "Keep one"), ((None, [0.1] * 3), "3 entries"), ((None, np.inf), "finite")],
)
def test_bad_floors_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        read_instance("nash_example", terms[0], floor=terms[1])


@pytest.mark.parametrize(
    ("means", "floor"),
    [
        (np.eye(3), 0.5),
        (np.eye(3) / 1e5, 1.0),
        (np.eye(3), [0.9, 0.5, 0]),
        (np.eye(3), [0.9, 0.9, -1]),
        ([[1, 0], [0, 0]], 0.1),
        (np.eye(2) - 3, -1.0),
    ],
)
def test_the_advice_for_infeasible_floors_works(means, floor):
    with pytest.raises(InfeasibleError, match="every floor") as refusal:
        solve(Instance(means, floor=floor))
    how, value = re.search(r"(floor=|by )(\S+) (or less|can be met)", str(refusal.value)).groups()[
        :2
    ]
    instance = Instance(means, floor=float(value) * (np.array(floor) if how == "by " else 1))
    assert (instance.means @ solve(instance).policy >= instance.owed - 1e-9).all()


VOTES = np.eye(3)[[0, 0, 0, 1, 1, 2]]


@pytest.mark.parametrize("key", ["guarantee", "floor"])
def test_nothing_to_learn_is_said_with_terms_that_leave_something(key):
    instance = Instance(VOTES, **{key: 1 / 3})
    note = nothing_to_learn(instance, solve(instance))
    assert f"The largest {key} that can be met is 0.333333." in note
    lower = Instance(VOTES, **{key: float(re.search(rf"Try {key}=(\S+)\.$", note)[1])})
    assert nothing_to_learn(lower, solve(lower)) is None
    assert solve(lower).welfare > solve(instance).welfare + 0.1


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (Instance(np.eye(2), 0.1), "all arms have the same welfare"),
        (Instance(VOTES, [0, 0, 0, 0, 1 / 3, 1 / 3]), "Try halving"),
        (
            Instance(np.eye(2), [0.3, 0.7]),
            None,
        ),  # as much welfare, but the uniform policy is unfair
        (read_instance("paper_4x3"), None),
    ],
)
def test_when_there_is_nothing_to_learn(instance, words):
    note = nothing_to_learn(instance, solve(instance))
    assert note is None if words is None else words in note


def test_a_near_tie_at_the_largest_guarantee_is_solved():
    optimum = solve(Instance([[1, 0.999999], [0.999999, 1]], 0.9999995))
    assert optimum.policy == pytest.approx([0.5, 0.5], abs=1e-6)


def nearly_tied(rng):
    """Means that differ by 1e-3 to 1e-11, and what some distribution gives each agent."""
    n, m = rng.integers(2, 9), rng.integers(2, 7)
    losses = [1 - np.eye(m)[np.arange(n) % m], rng.random((n, m)), rng.integers(2, size=(n, m))]
    means = 1 - 10.0 ** -rng.integers(3, 12) * losses[rng.integers(3)]
    means *= rng.random((n, 1)) ** rng.integers(2)
    if rng.random() < 0.2:
        means[0] = rng.random(m)
    return means, means @ (rng.dirichlet(np.ones(m)) if rng.random() < 0.7 else np.ones(m) / m)


@pytest.mark.parametrize("beyond", [0, 1e-10, 2e-9, 1e-8, 1e-6])
def test_near_ties_get_an_answer_within_the_tolerance_or_advice_that_works(beyond):
    for seed in range(40):
        means, gets = nearly_tied(np.random.default_rng(seed))
        best = means.max(axis=1)
        shares = np.minimum(gets / best + beyond, 1)
        try:
            policy = solve(Instance(means, shares)).policy
        except InfeasibleError as refusal:
            assert beyond > 1e-9
            shares *= float(re.search(r"by (\S+) or less", str(refusal))[1])
            policy = solve(Instance(means, shares)).policy
        assert (means @ policy / best >= shares - 1e-8).all()
