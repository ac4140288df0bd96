import csv
import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from bandits.model.instance import Instance
from orchestrator.report.grid import Grid
from orchestrator.report.tables import make_table, make_tables
from orchestrator.report.tables.latex import latex_of
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import number, plain
from tests.orchestrator.report.sweeps import family_sweep, make_instance, make_sweep

WOBBLE = np.linspace(-0.1, 0.1, 8)


def table(sweep, name):
    return make_table(Grid(sweep), name)


def rows(sweep, name):
    return list(csv.DictReader(io.StringIO(table(sweep, name).csv())))


def column(found, key):
    return [float(row[key]) if row[key] else None for row in found]


def regrets(welfare, fairness, **more):
    return {"welfare": welfare * (1 + WOBBLE), "fairness": fairness * (1 - WOBBLE), **more}


def test_ranking_has_each_regrets_place_and_the_pareto_front_with_the_oracle_aside():
    means = {"oracle": (0, 0), "beaten": (6, 3), "greedy": (-4, 9), "fair": (5, 1), "twin": (5, 1)}
    found = rows(make_sweep({"policy": means}, lambda s: regrets(*means[s["policy"]])), "ranking")
    keys = ("policy", "welfare_rank", "fairness_rank", "pareto_front")
    assert [tuple(map(row.get, keys)) for row in found] == [
        ("greedy", "1", "4", "True"),
        ("fair", "2", "1", "True"),
        ("twin", "2", "1", "True"),
        ("beaten", "4", "3", "False"),
        ("oracle", "", "", "False"),
    ]
    assert float(found[0]["welfare_regret"]) == pytest.approx(-4)


def test_ranking_warns_of_a_skewed_regret():
    assert "too skewed" in " ".join(table(make_sweep(fairness=[0] * 7 + [90]), "ranking").notes)
    assert "too skewed" not in " ".join(table(make_sweep(**regrets(1, 1)), "ranking").notes)


def test_comparisons_pair_by_seed_and_not_by_position():
    luck = np.random.default_rng(0).normal(0, 1000, 12)

    def each(swept):
        seeds = np.arange(10) + 2 * (swept["policy"] == "b")
        edge = (swept["policy"] == "b") * (1 + seeds / 100)
        return {"seed_values": seeds, "welfare": luck[seeds] + edge, "fairness": np.ones(10)}

    [row] = rows(make_sweep({"policy": ["a", "b"]}, each), "comparisons")
    assert (row["welfare_regret_lower"], row["fairness_regret_lower"]) == ("A", "equal")
    assert (float(row["welfare_regret_difference"]), row["seeds"]) == (pytest.approx(-1.055), "8")


@pytest.mark.parametrize("rivals", [5, 25])
def test_equal_policies_are_told_apart_in_at_most_5_percent_of_sweeps(rivals):
    rng, count = np.random.default_rng(rivals), 100

    def each(swept):
        return {"welfare": rng.normal(9, 1, 6), "fairness": rng.normal(9, 1, 6)}

    axes = {"instance.seed": range(count), "policy.x": range(rivals)}
    found = rows(make_sweep(axes, each, params={"horizon": 1}), "comparisons")
    fooled = {row["instance"] for row in found if {"A", "B"} & set(row.values())}
    assert len(fooled) <= 0.05 * count + 2 * math.sqrt(0.05 * count)


def test_too_few_seeds_give_no_verdict():
    sweep = make_sweep({"policy": ["a", "b"]}, seeds=4)
    [row] = rows(sweep, "comparisons")
    assert (row["shortfall_lower"], row["shortfall_p"]) == ("too few seeds", "")
    assert "5 seeds or more" in table(sweep, "comparisons").markdown()


def _leaderboard(failing=None):
    scale = {"explore_first": (8, 2), "reward_fair_ucb": (1, 10), "mine": (2, 1), "oracle": (0, 0)}

    def each(swept):
        policy, instance, horizon = swept.values()
        welfare, fairness = np.multiply(scale[policy], (instance + 1) * (horizon / 100) ** 0.5)
        welfare *= -1 if (policy, instance) == ("mine", 2) else 1
        seconds = horizon * 1e-6 * (4 if policy == "mine" else 2)
        return regrets(welfare, fairness, seconds=seconds, failed=(policy, instance) == failing)

    return make_sweep({"policy": scale, "instance.seed": range(3), "horizon": [100, 10_000]}, each)


def test_leaderboard_sums_ratios_times_wins_and_exponents():
    found = rows(_leaderboard(), "leaderboard")
    assert [row["horizon"] for row in found] == ["10000"] * 4 + ["100"] * 4
    mine = next(row for row in found[4:] if row["policy"] == "mine")
    expected = {
        "welfare_regret": 2 + 4,  # the third instance's −6 counts as 0
        "fairness_regret": 1 + 2 + 3,
        "welfare_to_explore_first": 6 / 48,
        "fairness_to_explore_first": 6 / 12,
        "welfare_to_reward_fair_ucb": 6 / 6,
        "fairness_to_reward_fair_ucb": 6 / 60,
        "microseconds_a_round": 4,
        "time_to_reward_fair_ucb": 2,
        "welfare_best_on": 1,
        "fairness_best_on": 3,
        "welfare_exponent": 0.5,
        "fairness_exponent": 0.5,
    }
    assert {key: float(mine[key]) for key in expected} == pytest.approx(expected)


def test_leaderboard_leaves_out_a_policy_that_missed_an_instance_and_says_so():
    sweep = _leaderboard(failing=("explore_first", 1))
    found = rows(sweep, "leaderboard")
    assert {row["policy"] for row in found} == {"reward_fair_ucb", "mine", "oracle"}
    assert set(column(found, "welfare_to_explore_first")) == {None}
    assert "explore_first at T = 100" in " ".join(table(sweep, "leaderboard").notes)
    assert "2 cells that failed" in latex_of(table(sweep, "ranking"))


def test_a_policy_that_alternates_is_judged_on_the_whole_run():
    sweep = make_sweep({"policy": ["steady", "alternating"]}, lambda s: regrets(1, 10))
    finals = sweep.cells[1].summary.finals
    finals.update(fairness_regret=np.full(8, 500.0), shortfall=np.zeros(8))
    keys = ("policy", "overall_rank", "shortfall_best_on")
    assert [tuple(map(row.get, keys)) for row in rows(sweep, "leaderboard")] == [
        ("steady", "1", "0"),
        ("alternating", "1", "1"),
    ]


@pytest.mark.parametrize("name", ["standings", "leaderboard"])
def test_welfare_regret_is_clipped_only_in_a_sum_and_under_another_heading(name):
    one = make_sweep({"policy": "ab"}, **regrets(-529, 1))
    assert column(rows(one, name), "welfare_regret") == pytest.approx([-529] * 2)
    assert "| Welfare regret |" in table(one, name).markdown()
    two = make_sweep({"policy": "ab", "instance.seed": [0, 1]}, **regrets(-529, 1))
    assert column(rows(two, name), "welfare_regret") == [0, 0]
    assert "| Welfare regret above 0, summed |" in table(two, name).markdown()


def test_a_sum_over_cells_with_unequal_seeds_uses_them_all():
    values = {0: np.arange(6.0), 1: np.arange(20.0) ** 2}

    def each(swept):
        return dict.fromkeys(("welfare", "fairness"), values[swept["instance.seed"]])

    sweep = make_sweep({"policy": "ab", "instance.seed": values}, each)
    assert column(rows(sweep, "leaderboard"), "welfare_regret") == pytest.approx([2.5 + 123.5] * 2)


def test_each_instance_has_a_ratio_to_explore_first_or_a_difference_from_0():
    means = {"explore_first": [(6, 2), (0, 0)], "mine": [(-9, 4), (1, 2)]}
    axes = {"policy": means, "instance.seed": [0, 1]}
    sweep = make_sweep(axes, lambda s: regrets(*means[s["policy"]][s["instance.seed"]]))
    mine = [row for row in rows(sweep, "by_instance") if row["policy"] == "mine"]
    key = "welfare_and_fairness_to_explore_first"
    assert column(mine, key) == [pytest.approx(4 / 8), None]
    assert column(mine, f"{key}_difference") == pytest.approx([-4, 3])
    assert "| +3.00 |" in table(sweep, "by_instance").markdown()


def test_the_worst_case_takes_each_horizons_own_worst_instance():
    mine, _, oracle = rows(family_sweep(), "worst_case")
    both = [max(t**0.6 + t**0.7 / 2, t**0.7) for t in (100, 10_000)]
    expected = {
        "welfare_exponent": 0.6,
        "fairness_exponent": 0.7,
        "welfare_worst": 10_000**0.6,
        "both_exponent": math.log(both[1] / both[0], 100),
    }
    assert {key: float(mine[key]) for key in expected} == pytest.approx(expected)
    assert (mine["welfare_worst_on"], mine["fairness_worst_on"]) == ("toy seed=1", "toy seed=0")
    assert oracle["welfare_exponent"] == oracle["welfare_worst_on"] == ""


def test_the_spread_names_the_worst_seed_and_what_the_seeds_cannot_rule_out():
    welfare = np.arange(100.0)
    welfare[37] = 5000
    sweep = make_sweep(welfare=welfare, fairness=np.ones(100), seed_values=np.arange(1000, 1100))
    [row] = rows(sweep, "spread")
    found = [
        float(row[f"welfare_regret_{key}"]) for key in ("median", "p95", "worst", "worst_seed")
    ]
    assert found == [50.5, 95, 5000, 1037]
    assert (1 - float(row["unseen_chance"])) ** 100 == pytest.approx(0.05)
    notes = " ".join(table(sweep, "spread").notes)
    assert "up to 3.0% of runs" in notes
    assert "fairbandit replay . 0 1037" in notes


def test_exponents_follow_an_instance_that_changes_with_the_horizon():
    def each(swept):
        t = swept["horizon"]
        instance = make_instance(seed=t, name=f"gap {t**-0.5}")
        return regrets(500 - t, t**0.75, instance=instance)

    axes = {"policy": ["reward_fair_ucb"], "horizon": [10_000, 100, 1000]}
    [row] = rows(make_sweep(axes, each), "exponents")
    assert (row["welfare_exponent"], row["welfare_rate"], row["fairness_rate"]) == (
        "",
        "0.5",
        "0.75",
    )
    assert float(row["fairness_exponent"]) == pytest.approx(0.75)
    assert "not positive at T = 1,000; 10,000" in row["remark"]


def test_rounding_noise_has_no_exponent():
    sweep = make_sweep({"horizon": [100, 1000]}, lambda s: regrets(*[1e-16 * s["horizon"]] * 2))
    [row] = rows(sweep, "exponents")
    assert row["welfare_exponent"] == row["fairness_exponent"] == ""


def test_bounds_are_the_theorems():
    params = {"policy": "reward_fair_ucb", "horizon": 5000}
    [row] = rows(make_sweep(params=params), "bounds")
    log = math.log(90_000)  # with 4 agents, 3 arms, σ = ½ and C = ⅓
    assert float(row["theorem_3"]) == pytest.approx(1600 * (log / 2 + 3.5))
    assert float(row["theorem_4_leading_term"]) == pytest.approx(4 * 5000**0.75 * log)
    assert rows(make_sweep(), "bounds") == []


@pytest.mark.parametrize(
    ("params", "given", "reason"),
    [
        ({"horizon": 127}, {}, "T is below 32n²σ² = 128"),
        ({"policy.sigma": 0.1}, {}, "policy.sigma is below"),
        ({"policy.doubling": True}, {}, "not the algorithm"),
        ({"protocol": "released"}, {}, "not the algorithm"),
        ({"policy.explore_exponent": 0.6}, {}, "not the algorithm"),
        ({"feedback.delay": 5}, {}, "arrive late"),
        ({}, {"instance": Instance(np.eye(2), floor=0.1)}, "not for floors"),
        ({}, {"instance": Instance([[2, 1]])}, "outside [0, 1]"),
    ],
)
def test_no_bound_is_shown_where_a_condition_fails(params, given, reason):
    [row] = rows(make_sweep(params={"policy": "reward_fair_ucb", **params}, **given), "bounds")
    assert reason in row["conditions"]
    assert row["theorem_3"] == row["theorem_4_leading_term"] == ""


def test_short_changed_agents_are_found_in_each_run_and_not_in_the_mean():
    instance = Instance(np.eye(2), 0.4, agent_names=["north", "south"])
    shares = [[0.7, 0.3], [0.2, 0.8], [0.5, 0.5], [0.6, 0.4]]
    [row] = rows(make_sweep(instance=instance, seeds=4, shares=shares), "agents")
    assert row["worst_off"] == "north: 50.0 (25%); south: 25.0 (25%)"
    assert (row["short_in_a_run"], row["short_in_any_run"]) == ("0.5", "2")


def test_every_row_of_a_released_cell_says_so():
    axes = {"policy": ["reward_fair_ucb", "b"], "protocol": ["released"], "horizon": [200, 400]}
    for each in make_tables(Grid(make_sweep(axes | {"instance.seed": [0, 1]}))):
        assert each.rows or each.name in ("reported", "promises", "phases")
        assert all("(released)" in " ".join(row) for row in each.shown())
        assert "authors' code" in each.markdown()


def test_a_thousand_cells_give_tables_in_proportion():
    sweep = make_sweep({"policy.x": range(1000)}, params={"horizon": 1})
    tables = {table.name: table for table in make_tables(Grid(sweep))}
    assert len(tables["ranking"].rows) == 1000
    assert len(tables["comparisons"].rows) < 2000
    assert "Only 100 of the 1,000 cells" in tables["agents"].notes[0]


NAMES = st.text(st.sampled_from(list("\\`*_{}[]()<>|&~$!#%^:/.-+=@'\"a1 \né")), min_size=1)


@given(NAMES)
def test_a_name_stays_text_in_markdown(name):
    text = Table("t", [Column("a", "A", "text")], [[name]]).markdown()
    cell = [t for t in MarkdownIt("js-default").parse(text) if t.type == "inline"][-1]
    assert {child.type for child in cell.children} <= {"text"}
    assert "".join(child.content for child in cell.children) == plain(name).strip()


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.99999, "1.00"), (-1234567.8, "−1,234,568"), (0.01234, "0.0123"), (2.5e-6, "2.5×10⁻⁶")],
)
def test_numbers_read_well(value, text):
    assert number(value) == text
