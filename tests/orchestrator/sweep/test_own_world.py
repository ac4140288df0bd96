"""Worlds whose results are worked out by hand, from Python and from YAML."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fairbandit
from tests import commands
from tests.orchestrator import world

# One agent, whose arms pay 1/2 and 1, and who is owed nothing. Greedy stays on the first arm until
# its reward comes, and loses 1/2 in each such round. With a delay of T that is the whole run.
ROUNDS_ON_FIRST_ARM = {(0, 1): 1, (0, 8): 8, (5, 1): 6, (5, 8): 13, (40, 1): 40, (40, 8): 40}


def assert_as_by_hand(summary):
    rounds = list(ROUNDS_ON_FIRST_ARM.values())
    assert list(zip(summary["feedback.delay"], summary["feedback.batch"], strict=True)) == list(
        ROUNDS_ON_FIRST_ARM
    )
    for column in ("first", "first_low", "first_high"):
        assert summary[column].tolist() == pytest.approx(rounds)
    assert summary.welfare_regret.tolist() == pytest.approx([count / 2 for count in rounds])


def test_from_python():
    results = fairbandit.sweep(
        policy=world.Greedy(),
        instance=world.ladder(),
        rewards=world.Exact(),
        metrics={"first": world.on_first_arm},
        feedback={"delay": [0, 5, 40], "batch": [1, 8]},
        guarantee=0,
        horizon=40,
        seeds=2,
        executor="inline",
    )
    assert_as_by_hand(results.summary)
    rounds = results.replay(3, 1)
    assert (rounds.arm == rounds.arm[0]).tolist() == [True] * 13 + [False] * 27


@pytest.mark.system
def test_from_yaml_on_ray_and_an_edit_is_noticed(tmp_path):
    file = Path("mine/world.py")
    for name, target in {"policy/greedy": "Greedy", "rewards/exact": "Exact"}.items():
        Path("mine", name).parent.mkdir(parents=True)
        Path("mine", f"{name}.yaml").write_text(f"_target_: world.{target}\n")
    shutil.copy(world.__file__, file)
    line = (
        "--config-dir mine -m policy=greedy rewards=exact instance._target_=world.ladder "
        "instance.arms=2 +metrics.first=world.on_first_arm objective=2*first guarantee=0 "
        "feedback.delay=0,5,40 feedback.batch=1,8 horizon=40 seeds=2"
    )
    output = commands.fairbandit(tmp_path, *line.split()).output
    assert_as_by_hand(fairbandit.load_results(output).summary)
    rounds = pd.read_csv(io.StringIO(commands.fairbandit("/", "replay", output, 3, 1).stdout))
    assert (len(rounds), rounds.welfare_regret.iloc[-1]) == (40, 6.5)

    file.write_text(file.read_text().replace("return means\n", "return 1 - means\n"))
    with pytest.raises(fairbandit.InputError, match="Its code has changed"):
        fairbandit.load_results(output).replay(3, 1)
