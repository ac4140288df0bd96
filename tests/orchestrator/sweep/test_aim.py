"""Sweeps whose policies aim above the guarantee, and what they say can be promised."""

import numpy as np
import pytest

import fairbandit
from orchestrator.report.tables.promises import promised, surely_promised
from tests.orchestrator.config.test_app import planned

PAPER = fairbandit.read_instance("paper_4x3", 0.3)


def test_the_table_and_the_figure_give_the_share_of_the_worst_off():
    scenario, policy = fairbandit.Scenario(PAPER, 500), fairbandit.ExploreFirst()
    keys = {"aim": [None, 0.6], "seeds": 40, "executor": "inline"}
    results = fairbandit.sweep(policy=policy, scenario=scenario, **keys)
    table = results.table("promises")
    for row, aim in zip(table.itertuples(), keys["aim"], strict=True):
        trace = fairbandit.simulate(policy, scenario, seeds=40, aim=aim)
        worst = np.sort((trace.arm_shares[:, -1] @ PAPER.means.T / PAPER.means.max(axis=1)).min(1))
        assert row.share_in_95_of_100 == pytest.approx(worst[1])
        assert row.runs_short == (worst < 0.3).sum()
    assert table.share_in_95_of_100[0] < table.share_in_95_of_100[1]
    line = results.figure("promises").axes[0].lines[0]
    assert line.get_xdata().tolist() == [0.3, 0.6]
    assert line.get_ydata() == pytest.approx(table.share_in_95_of_100)
    again = fairbandit.replay(policy, scenario, seed=3, aim=0.6)
    assert results.replay(1, 3).arm.tolist() == again.arm.tolist()


def test_a_new_run_reaches_what_is_promised_in_95_of_100():
    shares = np.sort(np.random.default_rng(0).random((2000, 100)), axis=1)
    assert 0.045 < np.mean([promised(row) for row in shares]) <= 0.051
    assert 0.02 < np.mean([surely_promised(row) > 0.05 for row in shares[:500]]) <= 0.06
    assert (promised(shares[0, :18]), surely_promised(shares[0, :58])) == (None, None)


def test_the_ready_grid_shares_keys_with_plain_cells_where_the_aim_is_no_higher(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    cells = planned("+experiment=promise", "policy=explore_first", "guarantee=0.3")
    (plain,) = planned("policy=explore_first", "guarantee=0.3", "horizon=2880")
    assert [cell.key == plain.key for cell in cells] == [True] * 4 + [False] * 4
