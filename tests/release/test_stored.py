"""A store and output folders that the releases wrote."""

import enum
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import bandits
from orchestrator import load_results
from orchestrator.report import read_sweep
from tests.commands import fairbandit
from tests.forked import NO_FIGURES
from tests.release import cases


@pytest.fixture
def project(tmp_path):
    return cases.stored_project(tmp_path)


def table(file):
    return pd.read_csv(file)


def assert_extends(now, before):
    """New columns come after the released ones, whose values stay. Only an interval that reached
    below 0, where its metric cannot, now ends there."""
    lows = before.filter(regex="^(fairness_regret|shortfall|nash_regret)_low$")
    before = before.assign(**lows.mask(lows < -1e-9, 0))
    pd.testing.assert_frame_equal(
        now.iloc[:, : before.shape[1]], before, check_dtype=False, rtol=1e-12, atol=0
    )


@pytest.mark.parametrize("name", cases.SWEEPS)
def test_an_output_folder_opens_whole(project, name):
    folder = project / "out" / name
    summary, seeds, curves = load_results(folder)
    assert_extends(summary, table(folder / "summary.csv"))
    assert_extends(seeds, table(folder / "seeds.csv"))
    metrics = ("welfare_regret", "fairness_regret", "shortfall")
    bands = [metric + end for metric in metrics for end in ("", "_low", "_high")]
    assert list(curves)[:11] == ["cell", "round", *bands]
    last = curves[curves["round"] == 40]
    assert last["shortfall"].tolist() == pytest.approx(summary["shortfall"].tolist())

    cells = read_sweep(folder).cells
    assert [cell.policy for cell in cells] == summary["policy"].tolist()
    for cell in cells:
        assert cell.params["horizon"] == 40
        assert cell.optimum.policy.shape == (cell.instance.arms,)
        assert cell.summary.arm_shares[-1].sum() == pytest.approx(1)


def test_report_works_on_the_store(project):
    runs = cases.mlflow_runs(project)
    outcome = fairbandit(project, "report", "tracking.name=own")
    assert_extends(table(outcome.output / "summary.csv"), table(project / "out/own/summary.csv"))
    assert "optimist" in (outcome.output / "report.html").read_text()
    assert list((project / "fairbandit-store").glob("artifacts/**/report.html"))
    assert cases.mlflow_runs(project) == runs


def test_users_policies_give_the_released_outputs_when_computed_again(project):
    before = {name: table(project / "out/own" / name) for name in ("summary.csv", "seeds.csv")}
    outcome = fairbandit(project, *cases.SWEEPS["own"], "fresh=true")
    assert outcome.computed == 6
    for name, released in before.items():
        assert_extends(table(outcome.output / name), released)


def reuse(project, name, commands=cases.SWEEPS, env=NO_FIGURES):
    runs, sweeps = cases.mlflow_runs(project), sorted(project.glob("fairbandit-store/sweeps/*"))
    before = table(project / "out" / name / "seeds.csv")
    later = "glob(*,exclude=[mo_ogde,*_window_ucb,windowed_*,discounted_ucb])"  # than any release
    words = (word.replace("policy=glob(*)", f"policy={later}") for word in commands[name])
    outcome = fairbandit(project, *words, env=env)
    assert outcome.computed == 0
    assert_extends(table(outcome.output / "seeds.csv"), before)
    assert cases.mlflow_runs(project) == runs
    assert sorted(project.glob("fairbandit-store/sweeps/*")) == sweeps


@pytest.mark.parametrize("name", [name for name in cases.SWEEPS if name != "own"])
def test_the_same_command_computes_nothing_and_keeps_its_runs(project, name):
    reuse(project, name)


def test_so_does_that_of_users_policies_even_after_comments_are_added_to_the_engine(project):
    copy = project / "upgraded" / "bandits"
    shutil.copytree(Path(bandits.__file__).parent, copy, ignore=shutil.ignore_patterns("*.pyc"))
    for file in copy.rglob("*.py"):
        file.write_text(file.read_text() + "# a comment\n")
    (copy / "__init__.py").write_text((copy / "__init__.py").read_text() + "open('used', 'w')\n")
    for name in ("own", "file"):
        reuse(project, name, env={"PYTHONPATH": copy.parent})
    assert (project / "used").exists()


def test_floors_stopping_rules_and_users_worlds_open_whole_and_are_reused(tmp_path):
    project = cases.stored_project(tmp_path, "cfb9745/format_2")
    for cell in read_sweep(project / "out/floors").cells:
        assert cell.instance.floor.tolist() == [0.1] * 4
    assert "poorest" in load_results(project / "out/own_world").curves
    for name in cases.FORMAT_2_SWEEPS:
        folder = project / "out" / name
        summary, seeds, _ = load_results(folder)
        assert_extends(summary, table(folder / "summary.csv"))
        assert_extends(seeds, table(folder / "seeds.csv"))
        reuse(project, name, cases.FORMAT_2_SWEEPS)


def test_of_users_code_only_that_which_reads_a_file_is_computed_again(tmp_path):
    project = cases.stored_project(tmp_path, "cfb9745/project")
    before = table(project / "out/own/seeds.csv")
    outcome = fairbandit(project, *cases.CFB9745_SWEEPS["own"])
    assert outcome.computed == len(before) // 3
    assert_extends(table(outcome.output / "seeds.csv"), before)


@pytest.mark.parametrize("name", [name for name in cases.CFB9745_SWEEPS if name != "own"])
def test_each_policy_family_and_kind_of_instance_keeps_its_seeds_and_runs(tmp_path, name):
    project = cases.stored_project(tmp_path, "cfb9745/project")
    folder = project / "out" / name
    assert_extends(load_results(folder).summary, table(folder / "summary.csv"))
    reuse(project, name, cases.CFB9745_SWEEPS)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a script is keyed on its bytecode")
def test_a_scripts_code_keeps_its_seeds_and_runs(tmp_path):
    project = cases.stored_project(tmp_path, "cfb9745/project")
    runs, before = cases.mlflow_runs(project), table(project / "out/script/seeds.csv")
    outcome = fairbandit(project, program=(sys.executable, "mine/script.py"))
    assert_extends(table(project / "out/script/seeds.csv"), before)
    if enum.Enum("Any", "member").member.__reduce_ex__(4)[0] is getattr:
        # Early releases of Python 3.11 pickle an enum by name, so one policy has another key.
        assert "Seeds: 4 computed, 20 from the store" in outcome.text
    else:
        assert "Seeds: 0 computed, 24 from the store" in outcome.text
        assert cases.mlflow_runs(project) == runs


def test_a_seed_is_replayed_from_the_class_paths_that_a_release_saved(tmp_path):
    results = load_results(cases.stored_project(tmp_path, "cfb9745/project") / "out/script")
    built_in = results.summary.query("policy == 'sgoc' and rewards == 'beta'")
    (cell,), (regret,) = built_in["cell"], results.seeds.merge(built_in["cell"]).welfare_regret[:1]
    assert results.replay(cell, 0)["welfare_regret"].iloc[-1] == pytest.approx(regret)
