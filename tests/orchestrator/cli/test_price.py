"""The price of fairness, against answers by hand and by SciPy."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from bandits import Instance, Min, Sum
from orchestrator.plan.price import price_curve
from orchestrator.report.figures.price import price_figure
from tests.commands import fairbandit


@pytest.mark.parametrize("seed", range(8))
def test_the_curve_is_the_optimum_up_to_the_largest_level(seed):
    rng = np.random.default_rng(seed)
    means = rng.integers(0, 5, (6, 3)) / 4 + [0.01, 0, 0]
    terms = [0.0, 0.9, rng.random(6), rng.random(6) / 9][seed // 2]
    instance = Instance(means, **{["guarantee", "floor"][seed % 2]: terms})
    unit = (terms if seed > 3 else 1) * (np.ones(6) if seed % 2 else means.max(axis=1))

    def best(level):
        return linprog(-means.sum(axis=0), -means, -level * unit, [[1, 1, 1]], [1])

    points = price_curve(instance, Sum()).points
    assert points[0].level == 0
    assert not best(points[-1].level * (1 + 1e-4)).success
    for level, welfare, _ in points:
        assert welfare == pytest.approx(-best(level).fun, abs=1e-6)


def test_the_figure_names_who_binds():
    instance = Instance([[1, 0], [0, 0.5]], 0.4, agent_names=["Ana", "Li"])
    curve = price_curve(instance, Min())
    # Alone, max-min gives Ana a third of the rounds. Past that she binds, and at 1/2 so does Li.
    levels = np.array([point.level for point in curve.points])
    assert levels[[0, 1, -1]] == pytest.approx([0, 1 / 3, 1 / 2])
    top, bottom = price_figure(curve, "min").axes
    assert top.lines[0].get_ydata() == pytest.approx(np.minimum(1 / 3, (1 - levels) / 2))
    assert [label.get_text() for label in bottom.get_yticklabels()] == ["Ana", "Li"]
    assert [list(line.get_xdata()) for line in bottom.lines[:2]] == [list(levels[1:]), [levels[-1]]]


def test_means_below_zero_may_leave_no_curve():
    assert not price_curve(Instance([[1, -2], [-2, 1]]), Sum()).points


def test_solve_draws_it_even_for_a_guarantee_that_cannot_be_met(tmp_path):
    outcome = fairbandit(tmp_path, "solve", "welfare=min", "guarantee=0.9", status=2)
    (figure,) = tmp_path.rglob("price_of_fairness.png")
    assert str(figure) in outcome.stderr
    assert pd.read_csv(figure.with_suffix(".csv")).welfare[0] == pytest.approx(4 / 11)
    largest = re.findall(r"(?m)^(0\.\d+) +0\.\d{6} ", outcome.stdout)[-1]
    again = fairbandit(tmp_path, "solve", "--json", "-m", "welfare=sum,min", f"guarantee={largest}")
    facts = list(map(json.loads, again.stdout.splitlines()))
    assert [each.get("welfare_function") for each in facts] == [None, "min"]
    assert all(each["feasible"] for each in facts)
