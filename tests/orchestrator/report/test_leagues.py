"""Cells of different welfares or responses are reported apart."""

from dataclasses import replace

import numpy as np
import pytest

from orchestrator.report.grid import Grid
from orchestrator.report.results import Results
from orchestrator.report.verdict import verdict
from orchestrator.sweep.overview import overview_of
from tests.orchestrator.report.sweeps import make_sweep

CHOICES = {"welfare": ["sum", "min"], "feedback.response": [1, 0.5]}


def two_leagues(key, **axes):
    """reward_fair_ucb wins at the default, and explore_first wins by far more at the other."""
    default = CHOICES[key][0]

    def each(swept):
        wins = (swept["policy"] == "reward_fair_ucb") == (swept[key] == default)
        welfare = np.linspace(0.9, 1.1, 8) * (1 if wins else 2 if swept[key] == default else 50)
        more = {"metrics": {"long_run_regret": welfare / 2}} if swept[key] == "min" else {}
        return {"welfare": welfare, "fairness": welfare, **more}

    policies = {"policy": ["reward_fair_ucb", "explore_first"]}
    sweep = make_sweep(policies | {key: CHOICES[key], "instance.seed": range(5)} | axes, each)
    for cell in sweep.cells:
        if cell.params[key] == default:  # as the plan has it
            del cell.params[key]
    return replace(sweep)


@pytest.mark.parametrize("key", CHOICES)
def test_each_has_the_tables_that_it_would_have_alone(key):
    sweep = two_leagues(key, horizon=[1000, 10_000])
    results = Results(sweep, "")
    for value in CHOICES[key]:
        alone = Results(replace(sweep, cells=[c for c in sweep.cells if c.swept[key] == value]), "")
        for name in "standings", "leaderboard", "worst_case", "exponents":
            whole, own = results.table(name), alone.table(name).drop(columns="instance")
            part = whole[
                whole.instance.str.endswith(f"{key}={value}")
                | whole.instance.str.contains(f"{key}={value} ")
            ]
            assert len(whole) == 2 * len(part) > 0
            assert part[own.columns].to_csv(index=False) == own.to_csv(index=False), name


@pytest.mark.parametrize("key", CHOICES)
def test_each_has_its_own_best_and_its_own_figures(key):
    sweep = two_leagues(key, horizon=[1000, 10_000])
    first, second = (f"{key}={value}" for value in CHOICES[key])
    answer, overview = verdict(Grid(sweep)).answer, overview_of(sweep)
    assert f"With {first}: reward_fair_ucb is the best" in answer
    assert f"With {second}: explore_first is the best" in answer
    assert overview.tags["best"] == f"{first}: reward_fair_ucb; {second}: explore_first"
    assert set(overview.numbers) == {"cells", "seeds"}
    results = Results(sweep, "")
    for kind, count in {"instances": 2, "worst_case": 2, "frontier": 1}.items():
        names = [name for name in results.figures if name.startswith(kind)]
        assert len(names) == count
        assert results.figure(names[0]).texts[-1].get_text() == first
    assert len(results.figure("trade_off_summed").axes) == 2


@pytest.mark.parametrize("key", CHOICES)
def test_the_papers_bounds_are_only_for_its_setting(key):
    results = Results(two_leagues(key, horizon=[1000, 10_000]), "")
    for name, column in ("bounds", "theorem_3"), ("exponents", "welfare_rate"):
        table = results.table(name)
        usual = table.instance.str.contains(f"{key}={CHOICES[key][0]}")
        assert table[column].notna().tolist() == usual.tolist()


def test_a_welfare_that_follows_a_policys_option_makes_no_rivals():
    def each(swept):
        return {"params": {"welfare": "p_mean", "welfare.p": swept["policy.alpha"]}}

    grid = Grid(make_sweep({"policy.alpha": [0.2, 0.4]}, each))
    assert [contest.setting for contest in grid.contests] == [
        "toy welfare.p=0.2",
        "toy welfare.p=0.4",
    ]


@pytest.mark.parametrize("name", ["long_run_regret", "realised_shortfall"])
def test_a_users_metric_of_a_new_name_is_treated_as_any_other(name):
    def tables(metric):
        values = {"metrics": {metric: np.linspace(-9, 1, 8)}, "params": {f"metrics.{metric}": "f"}}
        results = Results(make_sweep({"policy": "ab", "instance.seed": [0, 1]}, **values), "")
        frames = [*results, *map(results.table, ("ranking", "leaderboard", "comparisons"))]
        return [frame.to_csv().replace(metric, "NAME") for frame in frames]

    assert tables(name) == tables("mine")
