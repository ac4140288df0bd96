"""A trace draws the mean and the band that a sweep's report would."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import fairbandit
from orchestrator.results.statistics import summarise
from tests.orchestrator.report.sweeps import make_trace

pytestmark = pytest.mark.filterwarnings("error")
SKEWED = [0, 0, 0, 1, 30]
TRACE = make_trace(1000, 3, SKEWED, SKEWED, metrics={"envy": SKEWED}, reported={"bonus": SKEWED})


@pytest.mark.parametrize("metric", TRACE.curves())
def test_the_line_and_the_band_are_the_reports(metric):
    axes, curve = Figure().subplots(), summarise(TRACE).curves[metric]
    assert TRACE.plot(metric, ax=axes) is axes
    np.testing.assert_allclose(axes.lines[0].get_data(), [TRACE.rounds, curve.mean])
    x, y = axes.collections[0].get_paths()[0].vertices.T
    ends = [(y[x == at].min(), y[x == at].max()) for at in TRACE.rounds]
    np.testing.assert_allclose(ends, np.column_stack([curve.low, curve.high]))


def test_traces_share_axes_and_leave_the_users_labels_and_settings():
    before = {key: value for key, value in dict.items(mpl.rcParams) if key != "backend"}
    axes = TRACE.plot(label="first")
    pyplot.close(axes.figure)
    axes.set_xlabel("Day")
    TRACE.plot("long_run_regret", ax=axes, label="second", color="red")
    assert [text.get_text() for text in axes.get_legend().texts] == ["first", "second"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Day", "Welfare regret")
    assert tuple(axes.collections[1].get_facecolor()[0, :3]) == (1, 0, 0)
    assert before == {key: mpl.rcParams[key] for key in before}


def test_one_seed_has_no_band_and_an_infinite_regret_no_line():
    axes = TRACE.select([4]).plot(ax=Figure().subplots())
    assert (axes.lines[0].get_ydata()[-1], len(axes.collections)) == (30, 0)
    trace = make_trace(10, 3, [1, 2], [1, 2], nash=[1, np.inf])
    assert np.isnan(trace.plot("nash_regret", ax=axes).lines[1].get_ydata()).all()


def test_a_wrong_metric_or_axes_is_named():
    with pytest.raises(fairbandit.InputError, match=r"'nash_regret'.*shortfall, envy, bonus"):
        TRACE.plot("nash_regret")
    with pytest.raises(fairbandit.InputError, match="one Matplotlib axes"):
        TRACE.plot(ax=Figure().subplots(2))


def test_a_users_metric_may_be_called_plot():
    trace = fairbandit.simulate(
        fairbandit.ExploreFirst(),
        fairbandit.Instance(np.eye(2)),
        horizon=50,
        seeds=2,
        metrics={"plot": lambda means, guarantee, pi: 2.0},
    )
    axes = trace.plot("plot", ax=Figure().subplots())
    assert (axes.lines[0].get_ydata()[-1], axes.get_ylabel()) == (100, "plot")
