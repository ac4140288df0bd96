"""Who is best, and whether every place that says so agrees."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits.model.instance import Instance
from bandits.solvers.optimum import solve
from orchestrator.cli.results_table import show_means
from orchestrator.config.stop_rule import StopRule
from orchestrator.report import Results
from orchestrator.report.grid import Grid
from orchestrator.report.verdict import verdict
from orchestrator.sweep.overview import overview_of
from tests.orchestrator.report.sweeps import make_sweep

HORIZON = 1000
TWO_SIDES = Instance([[1, 0]] * 3 + [[0, 1]], 0.4)  # π* is (0.6, 0.4)


def played(instances, plays, seeds=8):
    """A sweep with true regrets. Each policy holds `plays[policy][instance]` for a whole run."""
    optima = [solve(instance) for instance in instances]

    def each(swept):
        at = swept["instance.seed"]
        instance = instances[at]
        shares = np.broadcast_to(plays[swept["policy"]][at], (seeds, instance.arms))
        got = shares @ instance.means.T
        return {
            "instance": instance,
            "shares": shares,
            "welfare": HORIZON * (optima[at].welfare - got.sum(axis=1)),
            "fairness": HORIZON * np.maximum(instance.owed - got, 0).sum(axis=1),
        }

    sweep = make_sweep({"policy": plays, "instance.seed": range(len(instances))}, each)
    cells = [replace(cell, optimum=optima[cell.swept["instance.seed"]]) for cell in sweep.cells]
    return replace(sweep, cells=cells)


def around(second, reach=0.001, seeds=8):
    """Plays of TWO_SIDES that give its second arm about this share."""
    share = second + np.linspace(-reach, reach, seeds)
    return np.column_stack([1 - share, share])


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(0, 0.09), st.floats(0, 1))
def test_no_number_of_agents_who_gain_from_unfairness_makes_it_the_best(seed, slip, waste):
    rng = np.random.default_rng(seed)
    arms = int(rng.integers(2, 6))
    wronged = rng.uniform(0.5, 1, (rng.integers(1, 4), arms))
    wronged[:, 0] *= rng.uniform(0, 0.08)
    greedy, even = np.eye(arms)[0], np.full(arms, 1 / arms)
    for gainers in (20, 600, 20_000):
        majority = rng.uniform(0, 0.4, (gainers, arms)) + 0.6 * greedy
        instance = Instance(np.vstack([wronged, majority]), 1 / arms)
        fair = (1 - waste) * solve(instance).policy + waste * even
        plays = {"ignores": [greedy], "nearly": [(1 - slip) * fair + slip * greedy]}
        sweep = played([instance], plays, seeds=1)
        assert sweep.cells[0].finals("welfare_regret") < 0  # its unfairness does gain welfare
        assert overview_of(sweep).tags["best"] == "nearly"


@pytest.mark.parametrize("gainers", [1, 100_000])
def test_nor_does_unfairness_pay_that_is_too_slight_to_break_a_guarantee(gainers):
    instance = Instance(
        [[0.25, 0.52]] + [[1, 0]] * gainers, 0.5
    )  # the first arm leaves 3.8% unpaid
    plays = {"ignores": [[1, 0]], "careful": [solve(instance).policy + np.array([-0.01, 0.01])]}
    standings = Results(played([instance], plays), ".").table("standings")
    assert standings.policy.tolist() == ["careful", "ignores"]
    assert standings.guarantees_broken.tolist() == [0, 0]
    assert standings.loss_percent[1] == pytest.approx(100 * 0.01 / 0.26)


def test_an_agent_who_is_owed_nothing_or_less_can_still_be_wronged():
    means = [[4, 0], [-1, 1], [0, 0]]
    for floor, missed in ((0, 100), (-0.5, 100), (-0.8, 25)):
        sweep = played([Instance(means, floor=[0, floor, 0])], {"greedy": [[1, 0]]})
        assert Results(sweep, ".").table().worst_off_percent[0] == pytest.approx(missed)


def test_every_ranking_has_the_same_order(capsys):
    shares = {"greedy": 0.1, "oracle": 0.4, "wasteful": 0.6, "short": 0.37, "close": 0.41}
    sweep = played([TWO_SIDES] * 2, {name: [around(share)] * 2 for name, share in shares.items()})
    order = ["close", "short", "wasteful", "greedy", "oracle"]
    results, overview = Results(sweep, "."), overview_of(sweep)
    for name in ("standings", "leaderboard", "ranking", "by_instance"):
        assert results.table(name).policy[:5].tolist() == order
    for column in ("overall_rank", "rank_by_fairness", "rank_by_shortfall"):
        assert results.table("leaderboard")[column].fillna(0).tolist() == [1, 2, 3, 4, 0]
    assert sorted(order, key=lambda name: overview.description.index(f"| {name}")) == order
    assert [cell.name.split()[0] for cell in overview.shown[:5]] == order
    assert overview.tags["best"] == "close"
    show_means(sweep)
    answer, _, _, _, *rows = capsys.readouterr().out.splitlines()
    assert answer == overview.answer
    assert answer.startswith("close is the best of 4 policies on 2 instances at T = 1,000, by")
    assert [row.split()[0] for row in rows[:5]] == order


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (around(0.41), around(0.5), "and its lead is decided"),
        (around(0.59), around(0.35), "and its lead is decided"),  # by guarantees alone
        (around(0.45, 0.04), around(0.451, -0.04), "its lead over b is not decided"),
        (around(0.59), around(0.358, 0.02), "its lead over b is not decided"),  # b may keep them
        (around(0.362, 0.02), around(0.59), "its lead over b is not decided"),  # a may break them
        (around(0.41), around(0.41), "in a tie with a"),
        (around(0.41, seeds=4), around(0.5, seeds=4), "it takes 5 seeds"),
        (around(0.2), around(0.1), "Even the best breaks a guarantee."),
        (around(0.59), around(0.35), "by loss alone it is b"),
        (around(0.39), around(0.5), "with a limit of 1% it is b"),
        (around(0.59), around(0.1), "unfairness can pay, it is b"),
    ],
)
def test_the_verdict_says_how_firm_the_lead_is(first, second, words):
    said = verdict(Grid(played([TWO_SIDES], {"b": [second], "a": [first]}, len(first))))
    assert said.answer.startswith("a is the best" if "tie" not in words else "b is the best")
    assert words in " ".join(said)


def test_a_clear_winner_has_no_reservations_unless_a_stopping_rule_chose_its_few_seeds():
    sweep = played([TWO_SIDES], {"a": [around(0.41)], "b": [around(0.5)]})
    assert "depends" not in verdict(Grid(sweep)).reasons
    assert "not decided" in verdict(Grid(replace(sweep, stop=StopRule(0.1)))).answer


@pytest.mark.parametrize(
    "sweep",
    [
        make_sweep(),
        make_sweep({"policy": ["a", "oracle"]}),
        make_sweep({"policy": "ab"}, failed=True),
        make_sweep(
            {"policy": "ab", "instance": "xy"},
            lambda s: {"failed": s["policy"] + s["instance"] in ("ax", "by")},
        ),
    ],
)
def test_with_no_rival_none_is_called_best(sweep):
    assert verdict(Grid(sweep)).answer.startswith("No ")


def test_the_charts_open_where_a_guarantee_binds_and_no_two_runs_look_alike():
    free = Instance([[1, 0]] * 4, 0.4)
    plays = {f"robust_fair_policy_{n}": [around(0.4 + n / 10)] * 5 for n in range(4)}
    overview = overview_of(played([free, free, TWO_SIDES, free, free], plays))
    assert {cell.name[-1] for cell in overview.shown[: overview.charted]} == {"2"}
    assert len({f"{cell.prefix} · {cell.name}"[:18] for cell in overview.shown}) == 20
    assert len({cell.colour for cell in overview.shown}) == 20


def test_a_policy_that_failed_somewhere_is_not_ranked_unless_that_leaves_no_rivals():
    def words(policies):
        axes = {"policy": policies, "instance.seed": [0, 1]}
        sweep = make_sweep(
            axes, lambda s: {"failed": (s["policy"], s["instance.seed"]) == ("b", 0)}
        )
        return " ".join(verdict(Grid(sweep)))

    assert re.search("of 2 policies on 2 instances .* Not ranked.*: b.$", words("abc"))
    assert "of 2 policies on toy seed=1" in words(["a", "b", "oracle"])
