"""A real sweep with phases, contexts and restarts, from the command to the report and MLflow."""

import json

import numpy as np
import pandas as pd
import pytest

import fairbandit
from orchestrator.report import read_sweep
from orchestrator.report.grid import Grid
from orchestrator.report.tables.agents import margins
from orchestrator.report.tables.promises import worst_shares
from tests import commands
from tests.bandits.run.test_phases_and_contexts import AT_HALF, HARD, SLOTS
from tests.orchestrator.logged import Logged

BOTH = fairbandit.Instance(
    [SLOTS.means, SLOTS.means[::-1], SLOTS.means],
    0.5,
    starts=[0, 0.3, 0.30001],  # the second has no round
    shares=SLOTS.shares,
    name="both",
    context_names=["morning", "=1+1", "evening"],
)
HORIZON = 6000


def typed(instance, kind):
    return f"instance={kind}", f"instance.means={instance.means.tolist()}", "guarantee=0.5"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("layered"))
        ran = fairbandit.sweep(
            policy=["uniform", "oracle", "explore_first"],
            restart=["never", "told"],
            instance=[HARD, BOTH],
            horizon=HORIZON,
            seeds=8,
            executor="inline",
        )
    return fairbandit.load_results(ran.folder)


def test_saved_results_hold_what_simulate_gives(results):
    cells = read_sweep(results.folder).cells
    assert [c.instance.digest for c in cells[:2]] == [HARD.digest, BOTH.digest]
    assert cells[1].instance.context_names == BOTH.context_names
    assert cells[0].optimum.phase(1).welfare == fairbandit.solve(HARD).phase(1).welfare
    for cell in cells[-2:]:
        keys = {"horizon": HORIZON, "seeds": 8, "restart": "told"}
        trace = fairbandit.simulate(fairbandit.ExploreFirst(), cell.instance, **keys)
        assert np.array_equal(cell.plans, trace.plans)
        assert np.array_equal(cell.finals("shortfall"), trace.shortfall[:, -1])
    rounds = results.replay(11, 3)
    assert rounds["round"][rounds.restarted].tolist() == [1801]
    assert set(rounds.context) == {0, 1, 2}


def test_a_shard_begins_with_only_what_earlier_releases_know(results):
    shard = next(results.folder.parents[2].glob("fairbandit-store/seeds/*/*.npy"))
    assert "plans" not in np.load(shard).dtype.names


def test_restarts_are_rivals_and_the_ranking_counts_each_rounds_debts(results):
    board = results.table("leaderboard").set_index("policy")
    assert board.overall_rank.idxmin() == "explore_first restart=told"
    assert board.instance.tolist() == ["sum over 2 instances"] * 6
    uniform = results.table(cells=[0]).iloc[0]
    # The second agent is owed 0.25 and then 0.45, and gets 0.8/3 and then 1.6/3. The first is
    # owed 0.45 throughout, and gets 1.1/3.
    missed = 1 - 1.1 / 3 / 0.45
    best = (1.1 * 5 / 6 + 0.6 / 6 + 1.1 * 9 / 14 + 5 / 14) / 2
    assert uniform.worst_off_percent == pytest.approx(100 * missed)
    assert uniform.loss_percent == pytest.approx(100 * (missed + 0.27380952 / best))
    assert not results.table(cells="oracle").loss_percent.any()
    grid = Grid(read_sweep(results.folder), chosen=[0])
    assert worst_shares(grid.entries[0]) == pytest.approx(1.1 / 3 / 0.9)


def test_the_parts_add_up_to_the_metrics(results):
    for entry in Grid(read_sweep(results.folder)).entries:
        short = HORIZON * np.maximum(-margins(entry), 0).sum(axis=1)
        assert short == pytest.approx(entry.finals("shortfall"), abs=1e-6)
        phases = results.table("phases", cells=entry.cell.index)
        assert phases.welfare_regret.sum() == pytest.approx(entry.mean("welfare_regret"), abs=1e-6)
        assert phases.first_round.tolist() == [1, phases.last_round[0] + 1]
        if entry.variant.is_oracle:
            assert entry.cell.best_shares(entry.summary.rounds) == pytest.approx(
                entry.summary.arm_shares
            )


def test_the_report_and_mlflow_show_them(results):
    plans = pd.read_csv(results.folder / "plans.csv")
    oracle = plans.query("cell == 5 and phase == 'phase 1'")
    for column in oracle.played, oracle.optimal:
        assert column.tolist() == pytest.approx(np.ravel(AT_HALF), abs=1e-6)
    assert "=1+1" not in set(plans.context)
    for name in "regret", "arm_shares":
        axes = results.figure(name, cells=[0]).axes[0]
        (marks,) = (each for each in axes.collections if each.get_gid() == "changes")
        assert [line[0, 0] for line in marks.get_segments()] == [HORIZON / 2]
    page = (results.folder / "report.html").read_text()
    assert all(text in page for text in ("figure-plans", "table-phases", "2 to 3 phases"))
    (database,) = results.folder.parents[2].glob("fairbandit-store/mlflow.db")
    run = Logged(database).cells()["explore_first restart=told instance=both"]
    assert [run.params[k] for k in ("restart", "instance.phases", "instance.contexts")] == [
        *("told", "3", "3")
    ]
    assert len(pd.read_csv(run.files / "plans.csv")) == 2 * 3 * 3


def test_solve_shows_each_phase(tmp_path):
    shown = commands.fairbandit(tmp_path, "solve", *typed(HARD, "changing")).stdout
    first, second = shown.split("In phase 2, from 50% of the horizon")
    assert ("0.833333" in first, "0.642857" in second) == (True, True)


def test_solve_shows_what_is_gained_across_contexts(tmp_path):
    words = "solve", *typed(SLOTS, "contextual"), "instance.shares=[0.2,0.3,0.5]"
    shown = commands.fairbandit(tmp_path, *words).stdout
    assert "would earn 1.316905, so being fair across them gains 0.080238" in shown
    assert "0.761905" in shown
    swept = commands.fairbandit(tmp_path, *words, "--json", "-m", "guarantee=0.6,0.62", status=2)
    hard, impossible = map(json.loads, swept.stdout.splitlines())
    assert hard["welfare"] == pytest.approx(1.281333, abs=1e-6)
    assert (hard["contexts_never_fair_alone"], hard["gain_across_contexts"]) == ([0, 1, 2], None)
    assert not impossible["feasible"]
