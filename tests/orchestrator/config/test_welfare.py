"""From the keys for welfare and silence to checked cells."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import fairbandit
from bandits.base.errors import InputError
from orchestrator.config.app import App
from orchestrator.config.keywords import overrides_of
from orchestrator.config.python_values import Objects
from orchestrator.plan.cells import Plan
from tests.manual import ROOT
from tests.orchestrator import world
from tests.orchestrator.config.test_app import planned


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_world(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    shutil.copy(world.__file__, tmp_path)


def cell(line=""):
    (only,) = planned(*line.split())
    return only


def from_python(**keys):
    objects = Objects()
    app = App(["-m", *overrides_of(keys, objects)], objects=objects)
    plan = Plan(app.settings.base)
    return [plan.add(config) for config in app.cells()]


@pytest.mark.parametrize(
    "line",
    [
        "welfare=sum realised_shortfall=false feedback.response=1.0",
        "feedback.response=[1,1,1,1]",
        "welfare._target_=bandits.Sum",
    ],
)
def test_a_default_leaves_no_trace(line):
    usual, spelt = cell(), cell(line)
    assert (spelt.key, spelt.identity, spelt.params) == (usual.key, usual.identity, usual.params)
    assert not re.search("welfare|response|realised|groups", " ".join(usual.params))
    assert "feedback.response" not in cell("feedback.delay=3").params


def test_a_primary_config_may_lack_the_new_keys():
    shutil.copytree(ROOT / "conf", "old")
    config = yaml.safe_load(Path("old/config.yaml").read_text())
    config["defaults"].remove({"welfare": "sum"})
    del config["realised_shortfall"], config["feedback"]["response"]
    Path("old/config.yaml").write_text(yaml.safe_dump(config))
    assert cell(f"--config-path {Path('old').absolute()}").identity == cell().identity


def test_every_setting_has_a_key_of_its_own():
    lines = [
        *("", "welfare=min", "welfare=gini", "welfare=gini welfare.weights=[4,3,2,1]"),
        *("welfare=weighted welfare.weights=[4,3,2,1]", "welfare=p_mean"),
        *("welfare=p_mean welfare.p=-1", "welfare._target_=world.Roots"),
        *("welfare._target_=world.Roots welfare.power=0.3", "realised_shortfall=true"),
        *("feedback.response=0.5", "feedback.response=[1,0.5,1,1]"),
    ]
    assert len({cell(line).key for line in lines}) == len(lines)


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("welfare=min", {"welfare": fairbandit.Min()}),
        ("welfare=p_mean welfare.p=-1", {"welfare": fairbandit.PMean(-1.0)}),
        ("welfare=gini", {"welfare": fairbandit.Gini()}),
        ("welfare=gini welfare.weights=[4,3,2,1]", {"welfare": fairbandit.Gini([4, 3, 2, 1])}),
        ("welfare=p_mean welfare.p=0.5", {"welfare": {"name": "p_mean", "p": 0.5}}),
        ("feedback.response=[1,0.5,1,1]", {"feedback": {"response": (1, 0.5, 1, 1)}}),
        ("feedback.response=0.5", {"feedback": {"response": pd.Series([0.5] * 4)}}),
    ],
)
def test_python_gives_the_cell_of_the_command_line(line, keys):
    (given,), typed = from_python(**keys), cell(line)
    assert (given.identity, given.params) == (typed.identity, typed.params)


def test_a_scenario_brings_its_welfare_and_response():
    feedback = fairbandit.Feedback(response=(1, 0.5, 1, 1))
    instance = fairbandit.read_instance("paper_4x3")
    scenario = fairbandit.Scenario(instance, feedback=feedback, welfare=fairbandit.Min())
    assert (
        from_python(scenario=scenario)[0].key
        == cell("welfare=min feedback.response=[1,.5,1,1]").key
    )


def test_the_sizes_of_groups_are_in_the_key_only_where_they_count():
    Path("own.py").write_text("import bandits\nclass Own(bandits.Weighted): pass\n")
    Path("a.csv").write_text("g,x,y\nN,1,0\nS,0,1\nS,0,1\n")
    Path("b.csv").write_text("g,x,y\nN,1,0\nN,1,0\nS,0,1\n")

    def both(line):
        return [cell(f"instance=file instance.path={x}.csv instance.groups=g {line}") for x in "ab"]

    assert len({each.key for each in both("welfare=sum")}) == 1
    for line in "welfare=weighted", "welfare._target_=own.Own":
        a, b = both(f"{line} guarantee=0")
        assert (a.optimum.policy.tolist(), b.optimum.policy.tolist()) == ([0, 1], [1, 0])
        assert a.key != b.key


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("welfare=nash", "Choose one of gini, min, p_mean, sum, weighted"),
        ("welfare.p=0.5", "choose that with welfare=p_mean"),
        ("welfare=p_mean welfare.p=2", "welfare.p is 2"),
        ("welfare=weighted", "welfare.weights is not set"),
        ("welfare=weighted welfare.weights=[1,2]", "has 2 entries"),
        ("welfare=weighted welfare.weights=[1,2,-1,1]", "Entry 3 of welfare.weights"),
        ("welfare=weighted welfare.weights=heavy", "welfare.weights is 'heavy'"),
        ("welfare=gini welfare.weights=[1,2,3,4]", "not concave"),
        ("welfare._target_=world.Roots welfare.power=2", "Roots is not concave"),
        ("welfare._target_=world.Exact", "no Welfare"),
        ("welfare._target_=world.Absent", "welfare._target_ is 'world.Absent'"),
        ("feedback.response=0", "feedback.response is 0"),
        ("feedback.response=1.5", "feedback.response is 1.5"),
        ("feedback.response=[1,0.5]", "has 2 entries"),
        ("feedback.response=0.5 policy=ucb1", "UCB1 does not expect silent agents"),
        ("objective=realised_shortfall", "Add realised_shortfall=true"),
        ("realised_shortfall=often", "Give true or false"),
        ("welfare=min +metrics.long_run_regret=world.on_first_arm", "already use"),
        ("realised_shortfall=true +metrics.realised_shortfall=world.on_first_arm", "already use"),
    ],
)
def test_refusals(line, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        cell(line)


def test_a_fault_in_a_users_welfare_is_named():
    file = Path("world.py")
    file.write_text(file.read_text().replace("self.power).sum()", "self.power).total()"))
    with pytest.raises(InputError, match=r"world\.Roots raised AttributeError"):
        cell("welfare._target_=world.Roots")


def test_a_series_with_labels_is_not_taken_by_position():
    with pytest.raises(InputError, match="to_numpy"):
        from_python(feedback={"response": pd.Series([1, 0.5], ["Li", "Ana"])})
