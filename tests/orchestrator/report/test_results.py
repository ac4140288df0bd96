import io
import pickle
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

import fairbandit
from bandits.base.errors import InputError
from orchestrator.cli.results_table import show_means
from orchestrator.report import Results, load_results, report_files, write_tables
from orchestrator.results.statistics import summarise
from orchestrator.store import Store
from tests.manual import blocks
from tests.orchestrator.report.sweeps import HOSTILE, hostile_sweep, make_sweep, make_trace
from tests.release import cases

AXES = {
    "policy": ["explore_first", "ucb1", "mine"],
    "horizon": [100, 1000],
    "instance.seed": [0, 1],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    write_tables(make_sweep(AXES), folder := tmp_path_factory.mktemp("out"))
    return load_results(folder)


def test_it_is_still_three_frames(results):
    summary, seeds, curves = results
    assert (summary, seeds, curves) == (results.summary, results[1], results._asdict()["curves"])
    copy = pickle.loads(pickle.dumps(results))
    pd.testing.assert_frame_equal(copy.table("ranking"), results.table("ranking"))


def test_each_table_is_its_file(results):
    assert sorted(results.tables) == sorted(file.stem for file in results.folder.glob("*/*.csv"))
    for name in results.tables:
        file = results.folder / f"tables/{name}.csv"
        pd.testing.assert_frame_equal(
            pd.read_csv(io.StringIO(results.table(name).to_csv(index=False))), pd.read_csv(file)
        )
        assert results.table(name, form="latex") == file.with_suffix(".tex").read_text("utf-8")


def test_each_figure_of_the_page_can_be_had_and_changes_none_of_matplotlibs_settings():
    sweep = make_sweep({"policy.alpha": [0.5, 0.7]})
    results = Results(sweep, ".")
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict.copy(mpl.rcParams), list(fontManager.ttflist)
        names = [name[8:-4] for name in report_files(sweep) if name.endswith(".pdf")]
        for name in names:
            figure = results.figure(name)
            assert isinstance(figure, Figure)
            assert figure._repr_png_().startswith(b"\x89PNG")  # with no LaTeX, and in our sizes
            assert max(text.get_size() for text in figure.findobj(mpl.text.Text)) < 12
        assert (dict.copy(mpl.rcParams), fontManager.ttflist) == before
    assert {"regret", "against_policy_alpha"} < set(names) < set(results.figures)


@pytest.mark.parametrize(
    "choose",
    [
        lambda summary: [6, 7, 10, np.int64(11)],
        lambda summary: {"policy": ["ucb1", "mine"], "horizon": 1e3},
        lambda summary: summary.query("horizon == 1000 and policy != 'explore_first'"),
        lambda summary: summary.cell.isin([6, 7, 10, 11]),
        lambda summary: summary.cell.isin([6, 7, 10, 11]).to_numpy(),
        lambda summary: summary.query("horizon == 1000").policy[::-1] != "explore_first",
    ],
)
def test_cells_are_chosen_in_several_ways(results, choose):
    assert sorted(results.table("ranking", choose(results.summary)).cell) == [6, 7, 10, 11]


def test_a_subset_takes_the_users_labels_and_keeps_its_colours_and_verdicts(results):
    labels = {"mine": "Ours ($)", "toy seed=1": "Town", "shortfall": "Debt"}
    cells = {"policy": ["ucb1", "mine"], "horizon": 1000, "instance.seed": 1}
    figure = results.figure("regret_shortfall", cells, labels)
    axes = figure.axes[0]
    assert [text.get_text() for text in figure.legends[0].texts] == ["ucb1", "Ours ($)"]
    assert (axes.get_title("left"), axes.get_ylabel()) == ("Town", "Debt")
    assert axes.lines[1].get_ydata()[-1] == pytest.approx(results.summary.shortfall[11])
    whole = results.figure("regret_shortfall").axes[0].lines[2]
    assert (whole.get_label(), whole.get_color()) == ("mine", axes.lines[1].get_color())

    [row] = results.table("comparisons", cells, labels).itertuples()
    same = results.table("comparisons").query("a == 'ucb1' and instance == 'toy seed=1'").iloc[-1]
    assert (row.instance, row.b, row.shortfall_p) == ("Town", "Ours ($)", same.shortfall_p)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.figure("regrets"), "no figure 'regrets'.*regret, .*frontier"),
        (lambda r: r.table("bounds"), "no table 'bounds'.*ranking, spread"),
        (lambda r: r.table("exponents", {"horizon": 100}), "These cells have no table"),
        (lambda r: r.table(form="tex"), "latex"),
        (lambda r: r.table(cells=12), "from 0 to 11"),
        (lambda r: r.table(cells="ucb"), "explore_first, ucb1, mine"),
        (lambda r: r.table(cells=[]), "are none"),
        (lambda r: r.table(cells=[True]), "each of the 12"),
        (lambda r: r.table(cells=r.seeds.seed == 0), "each of the 12"),
        (lambda r: r.table(cells={"horizon": 5}), "100, 1000"),
        (lambda r: r.table(cells={"T": 5}), "instance.seed"),
        (lambda r: r.table(labels={"mien": "Ours"}), "'mien'.*mine"),
        (lambda r: r.table(labels=["Ours"]), "dict"),
        (lambda r: r.replay("mine", 0), "8, 9, 10, 11"),
        (lambda r: r.seed_curves(), "Run the sweep's command again"),
    ],
)
def test_a_wrong_request_says_what_there_is(results, call, message):
    with pytest.raises(InputError, match=message):
        call(results)


def test_users_metrics_and_reported_numbers_are_treated_as_ours_are(tmp_path):
    def each(swept):
        reported = {"bonus": np.full(8, 0.5), "seed": np.ones(8)} if swept["policy"] == "b" else {}
        envy = 1e-14 * (np.arange(8) + 100 * (swept["policy"] == "b"))  # small, and not noise
        return {"metrics": {"envy": envy}, "reported": reported}

    write_tables(make_sweep({"policy": "ab"}, each), tmp_path)
    results = load_results(tmp_path)
    for name in ("envy", "bonus", "measured.seed"):
        assert {name + end for end in ("", "_se", "_low", "_high")} < set(results.summary)
        assert {name, f"{name}_high"} < set(results.curves)
        assert name in results.seeds
    assert results.seeds.seed.tolist() == [*range(8)] * 2
    assert results.table("spread").envy_worst.tolist() == pytest.approx([7e-14, 107e-14], abs=0)
    comparisons = results.table("comparisons")
    assert (comparisons.envy_lower[0], "bonus_lower" in comparisons) == ("A", False)
    assert results.table("reported")[["number", "value"]].values.tolist()[0] == ["bonus", 0.5]
    assert [axes.get_ylabel() for axes in results.figure("regret").axes].count("envy") == 2
    figure = results.figure("reported_bonus")
    [line], [key] = figure.axes[0].lines, figure.legends[0].texts
    assert (key.get_text(), line.get_xdata()[0], line.get_ydata()[-1]) == ("b", 1, 0.5)


def test_it_displays_as_its_ranking_with_names_as_text(results):
    assert repr(results).split()[:5] == ["Instance", "T", "Policy", "Rank", "Instances"]
    page = Results(hostile_sweep(), ".")._repr_html_()
    assert "&lt;script&gt;" in page
    assert HOSTILE[0] not in page
    assert "1 cell that failed" in repr(Results(make_sweep(failed=True), "."))


def test_a_failed_cell_has_no_figure_and_can_still_be_chosen_for_a_replay():
    results = Results(make_sweep(failed=True), ".")
    with pytest.raises(InputError, match="all failed, the first with: PolicyError"):
        results.figure()
    with pytest.raises(InputError, match="how their cells were built"):
        results.replay(0, 0)


def test_results_of_format_1_have_their_figures_and_tables(tmp_path):
    folder = cases.stored_project(tmp_path) / "out/own"
    results = load_results(folder)
    lines = results.figure("regret_shortfall").axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == pytest.approx(results.summary.shortfall)
    assert (
        sorted(results.table("ranking").cell) == pd.read_csv(folder / "summary.csv").cell.tolist()
    )


def test_the_manuals_example_runs_on_a_real_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fairbandit.sweep(
        "hydra.sweep.dir=my-sweep",
        policy=["explore_first", "reward_fair_ucb"],
        executor="inline",
        horizon=300,
        seeds=6,
    )
    exec("".join(blocks("docs/report.md", "python")), found := {})
    found["plt"].close("all")
    for name in "fairness.pdf", "both.pdf":
        assert (tmp_path / name).read_bytes().startswith(b"%PDF")
    assert "RewardFairUCB" in (tmp_path / "ranking.tex").read_text("utf-8")
    seeds = found["seeds"].query("cell == 0")
    assert found["rounds"].fairness_regret.iloc[-1] == pytest.approx(seeds.fairness_regret.max())
    assert found["each"].loc[300].tolist() == seeds.shortfall.tolist()


def test_each_seeds_curve_comes_from_the_store(tmp_path):
    trace = make_trace(1000, 3, np.arange(5.0), np.ones(5))
    Store(tmp_path / "moved").seeds.save("key", trace, "node")
    sweep = replace(make_sweep(), store=str(tmp_path / "gone"))
    sweep.cells[0] = replace(sweep.cells[0], key="key", summary=summarise(trace.select([1, 2, 3])))
    with pytest.raises(InputError, match=r"lacks 3 of the 3 seeds.*store=FOLDER"):
        Results(sweep, ".").seed_curves()
    curves = Results(sweep, ".").seed_curves(0, store=tmp_path / "moved")
    wide = curves.pivot(index="seed", columns="round", values="welfare_regret")
    np.testing.assert_array_equal(wide, trace.welfare_regret[1:4])


@pytest.mark.parametrize(
    ("welfare", "shown"),
    [
        ([1e-13, -2e-13, 0], "0"),
        ([250, 250 + 1e-11, 250], "250.0"),
        ([99, 100, 101], "100.0 ± 2.5"),
        ([1e-5, 2e-5, 3e-5], "0.000020 ± 0.000025"),
        ([7], "7.000"),
    ],
)
def test_the_terminal_gives_intervals_and_seeds_and_no_rounding_noise(capsys, welfare, shown):
    show_means(make_sweep(welfare=welfare, fairness=np.zeros(len(welfare))))
    row = capsys.readouterr().out.splitlines()[3]
    assert row.split() == ["explore_first", *shown.split(), "0", "0", "1", str(len(welfare))]


def test_the_terminal_cuts_an_interval_at_the_least_that_a_metric_can_be(capsys):
    show_means(make_sweep(welfare=[0, 0, 30], fairness=[0, 0, 30]))
    row = capsys.readouterr().out.splitlines()[3]
    assert " ".join(row.split()[1:-2]) == "10 ± 43 10 (0 to 53) 5 (0 to 27)"


def test_no_interval_in_a_file_or_a_frame_leaves_its_metrics_range():
    sweep = make_sweep({"policy": ["a", "b"]}, seeds=5, fairness=[0, 0, 0, 0, 30])
    results = Results(sweep, Path())
    for frame in results.summary, results.table("ranking"), results.curves:
        assert (frame.fairness_regret_low == 0).all()
        assert (frame.shortfall_high > frame.shortfall).all()
