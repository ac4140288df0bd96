"""`load_results` of several sweeps."""

from collections import defaultdict

import numpy as np
import pytest

import fairbandit
from fairbandit import InputError, load_results
from orchestrator.report import page
from orchestrator.report.grid import Grid

MEANS = np.array([[0.9, 0.1, 0.3], [0.2, 0.8, 0.4]])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "plots_of", lambda grid: defaultdict(list))
    usual = {"horizon": 30, "seeds": 3, "executor": "inline", "tracking": "none", "progress": False}

    def sweep(policy, *overrides, **keys):
        return fairbandit.sweep(*overrides, policy=policy, **usual | keys).folder

    return sweep


def rivals(*folders):
    contests = Grid(load_results(*folders)._sweep).contests
    return [[entry.variant.name for entry in contest.entries] for contest in contests]


@pytest.mark.parametrize(
    "other",
    [
        *({"guarantee": 0.1}, {"horizon": 40}, {"rewards": "gaussian"}, {"first_seed": 9}),
        *({"feedback": {"delay": 2}}, {"welfare": "min"}, {"floor": 0.1}, {"instance": MEANS / 2}),
    ],
    ids=lambda other: next(iter(other)),
)
def test_cells_of_different_problems_are_never_rivals(run, other):
    first, second = (
        run("explore_first", instance=MEANS),
        run("uniform", **{"instance": MEANS} | other),
    )
    assert rivals(first, second) == [["explore_first"], ["uniform"]]


def test_cells_of_one_problem_are_rivals_however_it_was_given(run):
    np.save("means.npy", MEANS)
    first = run("uniform", "feedback.delay=0,2", instance=MEANS, store="one")
    second = run("explore_first", "instance=file", "instance.path=means.npy", seeds=5)
    third = run("explore_first", "policy.alpha=0.5", instance=MEANS)
    assert rivals(first, second, third) == [
        ["uniform", "explore_first alpha=0.67", "explore_first alpha=0.5"],
        ["uniform"],
    ]
    results = load_results([first, second, third, second])
    assert results.summary["cell"].tolist() == [0, 1, 2, 3]
    last = results.seed_curves().query("round == 30")
    assert last["shortfall"].tolist() == results.seeds["shortfall"].tolist()
    assert len(results.replay(2, 4)) == 30


def test_a_cell_that_two_sweeps_have_counts_once(run):
    assert rivals(run("uniform"), run(["uniform", "explore_first"])) == [
        ["uniform", "explore_first"]
    ]


def test_two_metrics_of_one_name_are_refused(run):
    first = run("uniform", metrics={"share": lambda means, guarantee, pi: pi[0]})
    second = run("uniform", metrics={"share": lambda means, guarantee, pi: pi[1]})
    with pytest.raises(InputError, match="different code or options for the metric share"):
        load_results(first, second)
