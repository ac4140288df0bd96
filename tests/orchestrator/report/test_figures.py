import io
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from bandits.model.instance import Instance
from orchestrator.report import cell_figures, report_files, write_tables
from orchestrator.report.figures.catalogue import plots_of
from orchestrator.report.figures.style import drawing
from orchestrator.report.grid import Grid
from tests.orchestrator.report.sweeps import (
    HOSTILE,
    family_sweep,
    make_cell,
    make_instance,
    make_sweep,
)

pytestmark = pytest.mark.filterwarnings("error")
TWO = {"policy": ["explore_first", "reward_fair_ucb"]}


class Figures(dict):
    """The figures of a sweep's page by name, each drawn when it is first asked for."""

    def __init__(self, sweep):
        kinds = plots_of(Grid(sweep)).values()
        self.plots = {plot.name: plot for plots in kinds for plot in plots if plot.on_page}

    def __missing__(self, name):
        with drawing():
            self[name], self[name].caption = self.plots[name].draw()
        return self[name]


def texts(figure):
    return [text.get_text() for text in figure.findobj(mpl.text.Text)]


def test_curves_are_true_values_in_the_policys_colour_on_linear_axes_with_a_zoom_if_need_be():
    def each(swept):
        small = swept["policy"] == "explore_first"
        return {"welfare": np.full(8, -5.0 if small else 1e6), "fairness": np.full(8, 2.0 + small)}

    welfare, fairness, _, zoomed = Figures(make_sweep(TWO, each))["regret"].axes
    assert [line.get_ydata()[-1] for line in welfare.lines] == [-5, 1e6]
    assert [line.get_color().upper() for line in welfare.lines] == ["#E69F00", "#0072B2"]
    assert {axes.get_yscale() for axes in (welfare, fairness, zoomed)} == {"linear"}
    assert welfare.get_ylim()[1] > 1e6
    assert -6 < zoomed.get_ylim()[0] < -5 < 0 < zoomed.get_ylim()[1] < 2
    assert zoomed.get_position().x0 == welfare.get_position().x0


@pytest.mark.parametrize("instances", [1, 5])
def test_linear_regret_is_a_straight_line_on_the_page(instances):
    def each(swept):
        size = 1e6 if swept["policy"] == "explore_first" else 3
        return {"welfare": np.full(8, size), "fairness": np.full(8, size), "power": 1}

    found = Figures(make_sweep({**TWO, "instance.seed": range(instances)}, each))
    panels = found["regret" if instances == 1 else "regret_fairness_regret"].axes
    assert len(panels) == {1: 6, 5: 10}[instances]
    for axes in panels:
        for line in axes.lines:
            steps = np.diff(axes.transData.transform(line.get_xydata()), axis=0)
            np.testing.assert_allclose(steps[:, 1] / steps[:, 0], steps[-1, 1] / steps[-1, 0], 1e-4)


def test_the_frontier_places_each_policy_by_its_worst_instance_against_the_line():
    found = Figures(family_sweep())["frontier"]
    *points, bound = found.axes[0].lines
    assert {line.get_label(): tuple(line.get_xydata()[0].round(6)) for line in points} == {
        "mine": (0.6, 0.7),
        "explore_first": (0.8, 0.9),
    }
    a, b = bound.get_data()
    np.testing.assert_allclose(b, 1 - a / 2)
    assert "0 at some horizon: oracle." in found.caption


def test_the_frontier_zooms_in_on_the_line_when_one_policy_is_far_from_it():
    def each(swept):
        size = swept["horizon"] ** swept["policy.x"] * np.linspace(1, 2, 8)
        return {"welfare": size, "fairness": size}

    axes = {"policy.x": [0.6, 0.65, 0.7, 1.4], "instance.seed": [0, 1], "horizon": [10, 100]}
    whole, zoomed = Figures(make_sweep(axes, each))["frontier"].axes
    assert zoomed.get_xlim()[1] < 0.8 < 1.4 < whole.get_xlim()[1]
    assert [text.get_text() for text in (*zoomed.texts, *whole.texts)] == [
        *map(str, axes["policy.x"])
    ]


def test_agents_are_measured_against_their_floors():
    instance = Instance(np.eye(2), floor=[0.1, 0.45])
    figure = Figures(make_sweep(instance=instance, shares=[0.7, 0.3]))["agents"]
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xdata(), [0.6, -0.15])
    assert {"Reward − floor", "agent 2, floor 0.45"} <= set(texts(figure))


def test_a_swept_number_becomes_an_axis_and_labels_the_trade_off():
    sweep = make_sweep({"instance.seed": [0, 1], "policy.alpha": [0.9, 0.1, 0.5]})
    found = Figures(sweep)
    assert "against_instance_seed" not in found.plots
    [line] = found["against_policy_alpha"].axes[0].lines
    means = [sweep.cells[at].summary.finals["welfare_regret"].mean() for at in (1, 2, 0)]
    np.testing.assert_allclose(line.get_xydata(), np.column_stack([[0.1, 0.5, 0.9], means]))
    plane = found["trade_off"].axes[0]
    places = {text.get_text(): text.xy[0] for text in plane.texts}
    assert places == pytest.approx(
        {"α=0.1": means[0] / 1e3, "α=0.5": means[1] / 1e3, "α=0.9": means[2] / 1e3}
    )


def test_horizons_are_log_log_and_each_figure_says_released():
    found = Figures(make_sweep({**TWO, "horizon": [100, 1000], "protocol": ["released"]}))
    axes = found["against_horizon"].axes[0]
    assert (axes.get_xscale(), axes.get_yscale(), len(axes.lines)) == ("log", "log", 2)
    for figure in map(found.__getitem__, found.plots):
        assert any(text.endswith("explore_first (released)") for text in texts(figure))


def test_a_large_sweep_says_what_its_figures_leave_out():
    sweep = make_sweep({**TWO, "instance.seed": range(31)}, params={"horizon": 3})
    found = Figures(sweep)
    assert len(found["regret_shortfall"].axes) == len(found["trade_off"].axes) == 12
    assert "Only 12 of the 31 panels" in found["regret_shortfall"].caption
    assert "Only 12 of the 62 cells" in found["arm_shares"].caption
    dots = found["instances"].axes[0]
    named = dict(zip(dots.get_yticks(), dots.get_yticklabels(), strict=True))
    x, y = dots.lines[1].get_xydata()[7]
    assert named[round(y)].get_text() == "toy seed=7"
    assert x == pytest.approx(sweep.cells[31 + 7].finals("welfare_regret").mean())


def test_instances_make_rows_horizons_make_columns_and_zeros_are_said_and_not_drawn():
    def each(swept):
        flat = swept["instance.seed"] == 1 or (swept["instance.seed"], swept["horizon"]) == (2, 9)
        return {"welfare": np.ones(8), "fairness": np.full(8, 1.0 - flat)}

    found = Figures(make_sweep({**TWO, "horizon": [99, 9], "instance.seed": range(3)}, each))
    for name, instances in {
        "regret_shortfall": [0, 2],
        "trade_off": [0, 1, 2],
        "agents": [0, 1, 2],
    }.items():
        panels = sorted(found[name].axes, key=lambda a: (-a.get_position().y0, a.get_position().x0))
        titles = [f"toy seed={seed}, T = {horizon}" for seed in instances for horizon in (9, 99)]
        assert [axes.get_title("left") for axes in panels] == titles
        assert len({axes.get_position().x0 for axes in panels}) == 2
    figure = found["regret_shortfall"]
    assert sorted(len(axes.lines) for axes in figure.axes) == [0, 2, 2, 2]
    assert "0 for every policy: toy seed=1." in figure.caption
    assert "sweep the horizon" not in figure.caption


def test_the_frontier_marks_an_interval_that_runs_off_its_axes():
    def heads(wobble):
        def each(swept):
            size = swept["horizon"] ** 0.7 * np.ones(8)
            return {"welfare": size * (wobble if swept["horizon"] > 10 else 1), "fairness": size}

        sweep = make_sweep({"instance.seed": [0, 1], "horizon": [10, 100]}, each)
        axes = Figures(sweep)["frontier"].axes[0]
        marks = axes.findobj(mpl.collections.PathCollection)
        return [mark.get_offsets()[0, 0] for mark in marks], axes.get_xlim()

    assert heads(np.linspace(0.99, 1.01, 8))[0] == []
    marked, edges = heads(np.geomspace(0.001, 5, 8))
    assert marked == pytest.approx(edges)


def test_many_arms_are_pooled_and_many_agents_are_sorted():
    instance = make_instance(6039, 300, arm_names=[f"project {at}" for at in range(300)])
    found = Figures(make_sweep(instance=instance, shares=np.eye(300)[250]))
    assert {"project 250", "other arms"} <= set(texts(found["arm_shares"]))
    margins = instance.means[:, 250] - instance.owed
    ranks, curve = found["agents"].axes[0].lines[0].get_data()
    np.testing.assert_allclose(curve, np.sort(margins)[ranks - 1])
    assert (ranks[0], ranks[-1]) == (1, 6039)


EDGES = {
    "one seed, round, agent and arm": make_sweep(
        TWO, seeds=1, instance=make_instance(1, 1), params={"horizon": 1}
    ),
    "no regret at all": make_sweep({"horizon": [1, 2]}, welfare=np.zeros(6), fairness=np.zeros(6)),
    "infinite Nash regret in one cell of two": make_sweep(
        {"policy.x": [0, 1]}, lambda s: {"nash": np.full(8, np.inf)} if s["policy.x"] else {}
    ),
    "no policy finished everywhere": make_sweep(
        {"policy": "abc", "instance": "xy"},
        lambda s: {"failed": s["policy"] + s["instance"] in ("ax", "by", "cy")},
    ),
    "all failed": make_sweep(TWO, failed=True),
}


@pytest.mark.parametrize("name", EDGES)
def test_edge_sweeps_give_whole_files_and_no_warning(name, tmp_path):
    sweep = EDGES[name]
    write_tables(sweep, tmp_path)
    files = report_files(sweep)
    page = files.pop("report.html").decode()
    assert ">nan" not in page
    assert ("cells failed" in page) == any(cell.status == "failed" for cell in sweep.cells)
    assert bool(files) == (name != "all failed")
    for path, content in files.items():
        assert content.startswith(b"%PDF" if path.endswith(".pdf") else b"\x89PNG")
        assert b"/Type3" not in content
    for cell in sweep.cells:
        assert list(cell_figures(cell)) == ["regret.png"] * (cell.status == "finished")


def test_a_cells_figure_owes_nothing_to_earlier_cells_other_threads_or_the_users_settings():
    cell = make_cell()
    other = make_cell(swept={"policy": HOSTILE[1], "horizon": 1}, seeds=1, released=True)
    first = cell_figures(cell)
    with mpl.rc_context({"text.usetex": True, "font.size": 30}), ThreadPoolExecutor(3) as pool:
        drawn = list(pool.map(cell_figures, [other, cell] * 3))
        assert mpl.rcParams["font.size"] == 30
    assert drawn[1::2] == [first] * 3
    assert drawn[0] != first
    colours = np.asarray(Image.open(io.BytesIO(first["regret.png"])))
    assert (colours == (0xE6, 0x9F, 0x00)).all(axis=2).sum() > 300
