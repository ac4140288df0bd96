"""Real sweeps under other welfares and with silent agents, against independent answers."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fairbandit
from orchestrator.report import read_sweep
from tests import commands
from tests.orchestrator import world
from tests.orchestrator.logged import Logged

PAPER = fairbandit.read_instance("paper_4x3")
# The optimal welfare, and what the uniform policy loses in 100,000 rounds.
ANSWERS = {
    fairbandit.Sum(): (1.628283, 3232.323),
    fairbandit.Weighted((1, 1, 1, 4)): (3.087879, 58282.828),
    fairbandit.Min(): (0.363636, 6060.606),
    fairbandit.Gini((1, 0.5, 0.25, 0.125)): (0.697789, 7531.395),
    fairbandit.PMean(-1): (0.391214, 2757.755),
    fairbandit.PMean(0.5): (0.395177, 665.006),
}


def test_each_welfare_decides_the_optimum_and_the_regret():
    keys = {"policy": ["uniform", "oracle"], "welfare": list(ANSWERS), "seeds": 2}
    ran = fairbandit.sweep(**keys, objective="long_run_regret", executor="inline")
    results, (best, lost) = fairbandit.load_results(ran.folder), zip(*ANSWERS.values(), strict=True)
    assert [c.optimum.welfare for c in read_sweep(ran.folder).cells] == pytest.approx(
        2 * best, abs=1e-6
    )
    for column in "welfare_regret", "long_run_regret":
        assert results.summary[column].tolist() == pytest.approx([*lost, *[0] * 6], abs=0.01)
    assert results.seed_curves().long_run_regret.notna().all()
    board = results.table("leaderboard").query("policy == 'uniform'")
    assert board.welfare_regret.tolist() == pytest.approx(lost, abs=0.01)
    assert "With welfare=min:" in (ran.folder / "report.html").read_text()
    logged = Logged(Path("fairbandit-store/mlflow.db"))
    run = logged.cells()["uniform welfare=min"]
    assert run.params["welfare"] == "min"
    assert logged.curve(run, "final/long_run_regret") == [(0, pytest.approx(lost[2], abs=0.01))]


def test_groups_silence_and_what_agents_drew():
    town = pd.DataFrame(PAPER.means[[0, 1, 2, 3, 3, 3, 3]]).assign(ward=list("abcdddd"))
    instance = fairbandit.read_instance(town, 0.3, groups="ward")
    silent = (1, 0.1, 1, 0.1)
    ran = fairbandit.sweep(
        policy="explore_first",
        instance=instance,
        welfare="weighted",
        feedback={"response": [1, silent]},
        realised_shortfall=[False, True],
        horizon=2000,
        seeds=5,
        executor="inline",
        tracking="none",
    )
    results, cell = fairbandit.load_results(ran.folder), read_sweep(ran.folder).cells[3]
    assert cell.instance.weights.tolist() == [1, 1, 1, 4]
    assert cell.optimum.welfare == pytest.approx(3.087879, abs=1e-6)
    welfare = fairbandit.Weighted((1, 1, 1, 4))
    trace = fairbandit.simulate(
        fairbandit.ExploreFirst(),
        instance,
        horizon=2000,
        seeds=5,
        welfare=welfare,
        response=silent,
        realised_shortfall=True,
    )
    for name, curve in trace.curves().items():
        assert cell.summary.finals[name].tolist() == curve[:, -1].tolist()
    summary = results.summary
    assert (
        summary.realised_shortfall.notna().tolist() == summary["swept.realised_shortfall"].tolist()
    )
    assert summary.welfare_regret[2] == summary.welfare_regret[3] != summary.welfare_regret[1]
    assert results.replay(3, 0).isna().any().sum() == 2  # the rewards of the two silent agents
    assert not results.replay(1, 0).isna().any().any()
    page = (ran.folder / "report.html").read_text()
    assert "<dt>Realised shortfall" in page
    assert "Every cell has welfare=weighted." in page


@pytest.mark.system
def test_a_users_welfare_on_ray_and_an_edit_is_noticed(tmp_path):
    Path("mine/welfare").mkdir(parents=True)
    Path("mine/welfare/roots.yaml").write_text("_target_: world.Roots\n")
    file = Path(shutil.copy(world.__file__, "mine"))
    line = (
        "--config-dir mine -m policy=uniform,ucb1 welfare=roots horizon=100 seeds=2 tracking=none"
    )
    outcome = commands.fairbandit(tmp_path, *line.split(), "executor=ray", "executor.workers=1")
    lost = 100 * (4 * 0.395177**0.5 - np.sqrt(PAPER.means.mean(axis=1)).sum())  # by p_mean's answer
    assert float(outcome.summary()[0]["welfare_regret"]) == pytest.approx(lost, abs=1e-3)
    results = fairbandit.load_results(outcome.output)
    assert results.replay(0, 1).welfare_regret.iloc[-1] == pytest.approx(lost, abs=1e-3)
    notes = " ".join(results.table("leaderboard").attrs["notes"])
    for text in outcome.text, notes, (outcome.output / "report.html").read_text():
        assert "UCB1 ignores the choice of welfare" in text

    file.write_text(file.read_text().replace("self.power).sum()", "self.power).sum() + 1"))
    assert commands.fairbandit(tmp_path, *line.split(), "executor=inline").computed == 4
