import json

import numpy as np
import pytest

from tests.orchestrator.config.test_app import planned
from tests.release import cases

RELEASED = json.loads((cases.RECORDED / "cfb9745/grids.json").read_text())


@pytest.mark.parametrize("grid", sorted(RELEASED))
def test_each_grid_has_its_released_policies_options_means_and_horizons(grid, tmp_path):
    assert cases.grid_keys(grid, tmp_path) == RELEASED[grid]


def test_the_lower_bounds_gap_shrinks_with_the_horizon(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for cell in planned("+experiment=lower_bound_welfare"):
        gap = np.ptp(cell.scenario.instance.means[0])
        assert gap == pytest.approx(np.sqrt(3 / cell.config.horizon), rel=1e-3)


@pytest.mark.parametrize(
    ("grid", "varies"),
    [
        ("leaderboard_welfare", lambda scenario: scenario.welfare.name),
        ("leaderboard_changing", lambda scenario: scenario.restart.name),
        ("leaderboard_contexts", lambda scenario: scenario.instance.digest),
    ],
)
def test_each_policy_of_a_wider_leaderboard_meets_every_case(grid, varies, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases = {}
    for cell in planned(f"+experiment={grid}"):
        case = cell.scenario.instance.digest, varies(cell.scenario)
        cases.setdefault(cell.params["policy"], set()).add(case)
    first, *others = cases.values()
    assert len(first) >= 8
    assert others
    assert all(other == first for other in others)
