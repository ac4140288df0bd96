import numpy as np
import pytest

from bandits.base.errors import InputError
from bandits.instances import read_instance
from bandits.solvers.optimum import price_of_fairness, solve


@pytest.mark.parametrize(
    ("name", "options", "policy", "welfare"),
    [
        ("paper_4x3", {}, [7 / 15, 1 / 15, 7 / 15], 1.628283),
        ("paper_3x2", {}, [0.625, 0.375], 1.65),
        ("nash_example", {}, [1 / 3, 2 / 3], 1),
        ("lower_bound_fairness", {"c": 0.1}, [0.1, 0.9], 1),
        ("lower_bound_welfare", {"agents": 2, "gap": 0.1}, [0, 0, 1], 1.5 * 0.6),
        ("winner_takes_all", {"agents": 4}, [0.5, 0.5], 0.5 + 0.5 * 3 / 4),
    ],
)
def test_known_optima(name, options, policy, welfare):
    optimum = solve(read_instance(name, **options))
    assert optimum.policy == pytest.approx(policy, abs=1e-7)
    assert optimum.welfare == pytest.approx(welfare, abs=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        *("paper_4x3", "paper_3x2", "nash_example", "lower_bound_welfare", "lower_bound_fairness"),
        *("random", "assorted", "opposed", "winner_takes_all"),
    ],
)
def test_a_given_guarantee_replaces_the_own(name):
    assert set(read_instance(name, 0.25).guarantee) == {0.25}


def test_a_seed_gives_the_same_numbers_for_ever():
    # The first outputs of PCG64 with seed 0.
    assert read_instance("random", agents=1, arms=2).means.tolist() == [
        [0.6369616873214543, 0.2697867137638703]
    ]
    assert read_instance("assorted").name == "assorted 15x4 seed 0"


@pytest.mark.parametrize("name", ["random", "assorted", "opposed", "winner_takes_all"])
def test_seeds_differ_in_numbers_and_in_name(name):
    a, again, b = (read_instance(name, seed=seed) for seed in (0, 0, 1))
    assert a.digest == again.digest != b.digest
    assert a.name != b.name


@pytest.mark.parametrize("guarantee", [None, 0.7, [0.9, 0.2, 0.2, 0.6]])
def test_fairness_has_a_price_in_a_binding_instance(guarantee):
    for seed in range(8):
        instance = read_instance("random", guarantee, seed=seed, binding=True)
        assert price_of_fairness(instance, solve(instance)) > 0


def test_assorted_instances_bind_and_span_their_bounds():
    instances = [read_instance("assorted", seed=seed) for seed in range(200)]
    assert {instance.agents for instance in instances} == set(range(3, 21))
    assert {instance.arms for instance in instances} == set(range(2, 11))
    assert all(price_of_fairness(instance, solve(instance)) > 0 for instance in instances[:40])


@pytest.mark.parametrize(("guarantee", "mend"), [(0, "Raise"), (1, "Lower")])
def test_a_hopeless_search_ends_with_the_mend(guarantee, mend):
    with pytest.raises(InputError, match=f"{mend} the guarantee"):
        read_instance("random", guarantee, binding=True)


@pytest.mark.parametrize(("agents", "arms", "few"), [(3, 2, 1), (10, 3, 2), (100, 6, 20)])
def test_the_minority_wants_what_the_majority_does_not(agents, arms, few):
    instance = read_instance("opposed", agents=agents, arms=arms, seed=3)
    assert instance.means.argmax(axis=1).tolist() == [0] * (agents - few) + [arms - 1] * few
    assert instance.agent_name(agents - 1) == f"minority {few}"
    assert price_of_fairness(instance, solve(instance)) > 0


def test_winner_takes_all_is_the_papers_matrix():
    means = read_instance("winner_takes_all", agents=4).means
    assert means.tolist() == [[1, 0], [0, 0.25], [0, 0.25], [0, 0.25]]


@pytest.mark.parametrize(("agents", "arms", "seed"), [(2, 2, 1), (50, 2, 0), (9, 4, 6), (3, 8, 2)])
def test_welfare_alone_serves_only_the_winner(agents, arms, seed):
    means = read_instance("winner_takes_all", agents=agents, arms=arms, seed=seed).means
    assert np.flatnonzero(means[:, means.sum(axis=0).argmax()]).tolist() == [0]
    assert means.max(axis=1).min() > 0


def test_the_welfare_bound_has_proportional_rows_and_no_guarantee():
    instance = read_instance("lower_bound_welfare", agents=5, arms=4)
    assert np.linalg.matrix_rank(instance.means) == 1
    assert not instance.guarantee.any()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("random", {"agents": 0}, "instance.agents is 0"),
        ("random", {"seed": -1}, "instance.seed is -1"),
        ("random", {"arms": 1, "binding": True}, "instance.arms is 1"),
        ("random", {"agents": 10**6, "arms": 5000}, "too large"),
        ("assorted", {"max_agents": 2}, "instance.max_agents is 2"),
        ("assorted", {"max_agents": 10**12}, "is 1000000000000. Give .* to 10,000"),
        ("opposed", {"agents": 10**12}, "is 1000000000000. Give .* to 10,000"),
        ("opposed", {"minority": 0.9}, "instance.minority"),
        ("opposed", {"noise": float("nan")}, "instance.noise"),
        ("winner_takes_all", {"arms": 10**12}, "is 1000000000000. Give .* to 10,000"),
        ("lower_bound_welfare", {"agents": 10**12}, "is 1000000000000. Give .* to 10,000"),
        ("lower_bound_welfare", {"gap": 0.6}, "instance.gap"),
        ("lower_bound_fairness", {"c": 2}, "instance.c"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises(InputError, match=message):
        read_instance(name, **options)


def test_a_million_agents_fit():
    assert read_instance("random", agents=10**6, arms=18).means.shape == (10**6, 18)
