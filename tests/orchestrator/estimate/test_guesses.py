"""What is said of seeds that were not played to their end, and of cells that were not played."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator.estimate.extrapolation import whole_seed
from orchestrator.estimate.likeness import from_like_cells
from orchestrator.estimate.ranges import UNKNOWN, Range
from orchestrator.estimate.result import duration
from tests.orchestrator.config.test_app import planned

TIMES = np.linspace(0.1, 10, 100)


def judged(share_by):
    return whole_seed([(share_by(time), time) for time in TIMES], TIMES[-1])


@given(st.floats(0, 0.9), st.floats(0.01, 2.5), st.floats(20, 1e5))
def test_cheap_first_rounds_do_not_lower_the_pace(cheap_share, cheap_time, whole):
    low, high = judged(lambda t: np.interp(t, [0, cheap_time, whole], [0, cheap_share, 1]))
    assert low == high == pytest.approx(whole)


@given(st.floats(0.05, 0.75) | st.floats(1.4, 2.9), st.floats(11, 3000))
def test_the_range_holds_a_cost_that_grows_as_a_power(power, whole):
    low, high = judged(lambda t: (t / whole) ** (1 / power))
    assert low <= whole * 1.001
    assert whole * 0.999 <= high < math.inf


def test_a_cost_that_grows_as_the_logarithm_is_the_low_end():
    low, high = judged(lambda t: math.exp(t - 20))
    assert low == pytest.approx(20)
    assert high > 1000


def test_rounds_that_get_much_dearer_give_a_bound():
    low, high = judged(lambda t: (t / 1000) ** (1 / 8))
    assert 10 < low < 1000
    assert high == math.inf


@pytest.mark.parametrize("course", [[], [(0.5, 9.9)], [(t / 2, t / 10) for t in TIMES[:15]]])
def test_a_seed_with_no_news_of_late_gives_the_time_that_it_took(course):
    assert whole_seed(course, 10) == (10, math.inf)


def test_like_cells_give_each_policys_and_each_instances_effect():
    cells = planned("-m", "policy=uniform,oracle,ucb1", "instance=random", "instance.seed=range(8)")

    def truth(cell):
        factor = {"uniform": 1, "oracle": 1e3, "ucb1": 1e-2}[cell.params["policy"]]
        return factor * 10 ** (cell.params["instance.seed"] % 2)

    others = [c for c in cells if c.params["policy"] == "oracle" and c.params["instance.seed"] > 3]
    played = {cell: Range(truth(cell), truth(cell)) for cell in cells if cell not in others}
    found = from_like_cells(played, others)
    assert len(found) == 4
    assert all(0.5 < low / truth(cell) < 2 and low == high for cell, (low, high) in found.items())


def test_no_number_comes_from_another_policy_or_a_far_horizon_or_a_bound():
    cells = planned("-m", "policy=uniform,oracle,ucb1", "horizon=100,150,1e6")
    cell = {(cell.params["policy"], cell.config.horizon): cell for cell in cells}
    played = {cell["uniform", 100]: Range(1, 1), cell["ucb1", 100]: Range(1, math.inf)}
    found = from_like_cells(played, [each for each in cells if each not in played])
    assert [each for each, seed in found.items() if seed != UNKNOWN] == [cell["uniform", 150]]


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        ((0, 0), "0 s"),
        ((0.0123, 0.0124), "12 ms"),
        ((90, 9000), "90 s to 2.5 h"),
        ((600, math.inf), "at least 10 min"),
        ((1e9, 1e9), "12,000 days"),
        ((0, math.inf), "unknown"),
    ],
)
def test_a_range_reads_as_what_is_known(seconds, text):
    assert Range(*seconds).text(duration) == text
