import io
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from orchestrator.report import cell_figures, report_files, write_tables
from orchestrator.report.figures import sheet
from orchestrator.report.figures.style import policy_look
from tests.orchestrator.report.sweeps import HOSTILE, make_cell, make_instance, make_sweep

pytestmark = pytest.mark.filterwarnings("error")
TWO = {"policy": ["explore_first", "reward_fair_ucb"]}


@pytest.fixture
def figures(monkeypatch):
    """Runs a report and gives its matplotlib figures by name, without encoding them."""
    kept = {}

    def finish(self, name, caption):
        kept[name] = self.figure
        self.figure.caption = caption
        return sheet.Picture(name, caption, b"", b"", 1)

    def run(sweep):
        report_files(sweep)
        return kept

    monkeypatch.setattr(sheet.Sheet, "finish", finish)
    return run


def texts(figure):
    return [text.get_text() for text in figure.findobj(mpl.text.Text)]


def test_curves_are_true_values_in_the_policys_colour_on_a_symlog_axis_if_need_be(figures):
    def each(swept):
        small = swept["policy"] == "explore_first"
        return {"welfare": np.full(8, -5.0 if small else 1e6), "fairness": np.full(8, 2.0 + small)}

    welfare, fairness, _ = figures(make_sweep(TWO, each))["regret"].axes
    assert [line.get_ydata()[-1] for line in welfare.lines] == [-5, 1e6]
    assert [line.get_color().upper() for line in welfare.lines] == ["#E69F00", "#0072B2"]
    assert (welfare.get_yscale(), fairness.get_yscale()) == ("symlog", "linear")
    assert welfare.get_ylim()[0] < -5


def test_a_swept_number_becomes_an_axis_and_labels_the_trade_off(figures):
    sweep = make_sweep({"instance.seed": [0, 1], "policy.alpha": [0.9, 0.1, 0.5]})
    found = figures(sweep)
    assert "against_instance_seed" not in found
    [line] = found["against_policy_alpha"].axes[0].lines
    means = [sweep.cells[at].summary.finals["welfare_regret"].mean() for at in (1, 2, 0)]
    np.testing.assert_allclose(line.get_xydata(), np.column_stack([[0.1, 0.5, 0.9], means]))
    plane = found["trade_off"].axes[0]
    places = {text.get_text(): text.xy[0] for text in plane.texts}
    assert places == pytest.approx(
        {"α=0.1": means[0] / 1e3, "α=0.5": means[1] / 1e3, "α=0.9": means[2] / 1e3}
    )


def test_horizons_are_log_log_and_each_figure_says_released(figures):
    found = figures(make_sweep({**TWO, "horizon": [100, 1000], "protocol": ["released"]}))
    axes = found["against_horizon"].axes[0]
    assert (axes.get_xscale(), axes.get_yscale(), len(axes.lines)) == ("log", "log", 2)
    for figure in found.values():
        assert any(text.endswith("explore_first (released)") for text in texts(figure))


def test_a_large_sweep_says_what_its_figures_leave_out(figures):
    found = figures(make_sweep({**TWO, "instance.seed": range(31)}, params={"horizon": 3}))
    assert max(len(figure.axes) for figure in found.values()) == 12
    assert "Only 12 of the 31 panels" in found["regret_shortfall"].caption
    assert "Only 12 of the 62 cells" in found["arm_shares"].caption
    assert len(found["instances"].axes[0].lines[0].get_xdata()) == 31


def test_many_arms_are_pooled_and_many_agents_are_sorted(figures):
    instance = make_instance(6039, 300, arm_names=[f"project {at}" for at in range(300)])
    found = figures(make_sweep(instance=instance, shares=np.eye(300)[250]))
    assert {"project 250", "other arms"} <= set(texts(found["arm_shares"]))
    margins = instance.means[:, 250] - instance.owed
    ranks, curve = found["agents"].axes[0].lines[0].get_data()
    np.testing.assert_allclose(curve, np.sort(margins)[ranks - 1])
    assert (ranks[0], ranks[-1]) == (1, 6039)


def test_each_shipped_policy_has_its_own_look_and_another_name_a_fixed_one():
    names = """explore_first reward_fair_ucb dual_heuristic fair_thompson uniform oracle ucb1
    thompson nash_explore_first nash_epsilon_greedy nash_ucb nash_jones my_policy"""
    colours, _, markers = zip(*map(policy_look, names.split()), strict=True)
    assert len(set(colours)) == len(set(markers)) == 13
    assert colours[-1] == "#663300"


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
