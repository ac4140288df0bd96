"""`make test-oldest`: the released results, but for the last digits of the solver's optimum."""

import json

import pytest

from tests.release import cases

RELEASED = json.loads((cases.RECORDED / "77a3696/results.json").read_text())["policies"]


@pytest.mark.parametrize("rewards", cases.REWARDS)
@pytest.mark.parametrize("policy", cases.POLICIES)
def test_a_policy_gives_the_released_regrets(policy, rewards, capfd):
    found = cases.results(policy, rewards)
    for case, before in RELEASED[policy][rewards].items():
        for metric in ("welfare_regret", "nash_regret"):
            assert found[case][metric] == pytest.approx(before[metric], rel=1e-9, abs=1e-9), case
    assert not capfd.readouterr().out  # some releases of CVXPY let HiGHS print a banner
