"""From `fairbandit.sweep`'s keywords to checked cells."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairbandit
from orchestrator.config.app import App
from orchestrator.config.keywords import overrides_of
from orchestrator.config.overrides import parse
from orchestrator.config.python_values import Objects
from orchestrator.plan.cells import Plan
from tests.orchestrator import world

VOTES = pd.DataFrame([[0.9, 0.1], [0.2, 0.6]], index=["Ada", "Bo"], columns=["park", "pool"])


def planned(*overrides, **keys):
    objects = Objects()
    app = App(["-m", *overrides, *overrides_of(keys, objects)], objects=objects)
    plan = Plan(app.settings.base)
    return list(dict.fromkeys(map(plan.add, app.cells())))


def names(*overrides, **keys):
    return [cell.name for cell in planned(*overrides, **keys)]


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({"horizon": [1e3, np.int64(50)], "seeds": range(1, 3)}, "horizon=1000,50 seeds=1,2"),
        ({"guarantee": (0.1, 0.2, 0.1, 0.2)}, "guarantee=[0.1,0.2,0.1,0.2]"),
        ({"floor": np.array([0.1, 0.2, 0.1, 0.2])}, "floor=[0.1,0.2,0.1,0.2]"),
        ({"instance": {"name": "random", "seed": [1, 2]}}, "instance=random instance.seed=1,2"),
        (
            {"instance": [{"name": "random", "agents": n, "arms": m} for n, m in ((4, 3), (9, 5))]},
            "instance=random instance.agents=4,9 instance.arms=3,5 "
            "paired=instance.agents,instance.arms",
        ),
        ({"policy": fairbandit.ExploreFirst(alpha=0.5)}, "policy=explore_first policy.alpha=0.5"),
        (
            {"policy": fairbandit.RewardFairUCB(sigma=1), "protocol": "released"},
            "policy.sigma=1 protocol=released",
        ),
        (
            {"rewards": [fairbandit.Gaussian(0.1), fairbandit.Gaussian(0.5)]},
            "rewards=gaussian rewards.sigma=0.1,0.5",
        ),
    ],
)
def test_keywords_give_the_cells_of_the_command_line(keys, line):
    assert [cell.id for cell in planned(**keys)] == [cell.id for cell in planned(*line.split())]


def test_a_scenario_stands_for_the_keywords_that_are_not_given():
    instance, rewards = fairbandit.Instance(np.eye(2)), fairbandit.Gaussian(0.1)
    scenario = fairbandit.Scenario(instance, 50, rewards, fairbandit.Feedback(delay=2))
    spelt_out = planned(instance=instance, rewards=rewards, feedback={"delay": 2}, horizon=[7, 9])
    assert [c.id for c in planned(scenario=scenario, horizon=[7, 9])] == [c.id for c in spelt_out]
    assert planned(scenario=scenario)[0].scenario.horizon == 50


_TEXT = st.text(st.characters(codec="utf-8", exclude_characters="$"), max_size=12)


@given(st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | _TEXT)
def test_any_plain_value_arrives_as_it_was_given(value):
    (line,) = overrides_of({"key": value}, Objects())
    arrived = parse(line).value()
    assert (arrived, type(arrived)) == (value, type(value))


def test_objects_of_one_name_are_told_apart():
    greedy = [world.Greedy(), world.Greedy(patience=3), world.Greedy(patience=3)]
    assert names(policy=greedy) == ["greedy patience=1", "greedy patience=3"]
    assert names(policy=["explore_first", fairbandit.ExploreFirst(alpha=0.5)]) == [
        "explore_first alpha=0.67",
        "explore_first alpha=0.5",
    ]
    assert names("policy.patience=2,4", policy=world.Greedy()) == [
        "greedy patience=2",
        "greedy patience=4",
    ]
    data = [np.eye(2), VOTES, fairbandit.Instance(np.eye(3), 0.1, name="three")]
    instances = [cell.scenario.instance for cell in planned(instance=data)]
    assert [instance.name for instance in instances] == ["matrix", "matrix (2)", "three"]
    assert instances[1].arm_names == ("park", "pool")
    assert instances[2].guarantee.tolist() == [0.1] * 3


def test_a_labelled_series_is_matched_to_the_agents_by_name():
    (cell,) = planned(instance=VOTES, floor=pd.Series({"Bo": 0.3, "Ada": 0.1}))
    assert cell.scenario.instance.owed.tolist() == [0.1, 0.3]


@pytest.mark.parametrize(
    ("overrides", "keys", "message"),
    [
        ((), {"sedes": 3}, "Did you mean seeds?"),
        ((), {"scenario": [1, 2]}, "takes one Scenario"),
        ((), {"seed": 3}, "first_seed=3"),
        ((), {"horizon": []}, "empty list"),
        ((), {"horizon": range(10**12)}, "the limit"),
        ((), {"horizon": np.array([10, 20])}, "whole number"),
        ((), {"horizon": object()}, "cannot be a config value"),
        ((), {"policy": 3}, "Give a name, an object"),
        ((), {"policy": world.Exact()}, "Policy"),
        ((), {"rewards": world.Greedy()}, "rewards"),
        ((), {"instance": [[1, 0], [0, 1]]}, "numpy.array(rows)"),
        ((), {"instance": VOTES, "floor": pd.Series({"Ada": 0.1, "Cy": 0.1})}, "has 'Bo'"),
        ((), {"instance": Path(world.__file__)}, "read_instance("),
        ((), {"instance": [{"agents": 3}]}, "needs a name"),
        ((), {"instance": [{"name": "random", "agnets": 3}]}, "agnets"),
        ((), {"policy": [{"name": "nope"}]}, "no policy named 'nope'"),
        ((), {"metrics": [lambda *_: 0]}, "needs a name"),
        ((), {"metrics": {"shortfall": world.on_first_arm}}, "shortfall"),
        ((), {"executor": ["ray", "inline"]}, "cannot be swept"),
        ((["ucb1"],), {}, "not an override"),
        (("--help",), {}, "for the command line"),
    ],
)
def test_bad_input_is_refused_with_nothing_written(overrides, keys, message, capsys):
    with pytest.raises(fairbandit.InputError, match=re.escape(message)) as refusal:
        fairbandit.sweep(*overrides, **keys)
    assert len(refusal.traceback) == 2  # this frame, and the call
    assert not list(Path().iterdir())
    assert capsys.readouterr() == ("", "")
