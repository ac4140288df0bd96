"""From arguments to checked cells, in this process."""

import re
import shutil

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits.base.errors import InputError
from orchestrator.config import hydra_hooks, start
from orchestrator.config.app import App
from orchestrator.config.flags import answer
from orchestrator.config.grid import points as points_of
from orchestrator.config.overrides import parse, quote_text
from orchestrator.plan.cells import Plan
from orchestrator.sweep.outputs import choose_folder
from tests.manual import ROOT

GRID = """\
# @package _global_
# Costs $5, and sweeps alpha.
seeds: 7
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: explore_first
      policy.alpha: 0.2,0.4
      instance: random
      instance.seed: range(3)
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


def planned(*arguments):
    app = App(list(arguments))
    plan = Plan(app.settings.base)
    for config in app.cells():
        plan.add(config)
    return list(plan.cells.values())


def names(*arguments):
    return [cell.name for cell in planned(*arguments)]


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "mine.yaml").write_text(GRID)
    return "--config-dir", ".", "+experiment=mine"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sedes=3", "Did you mean seeds?"),
        ("+sedes=3", "Did you mean seeds?"),
        ("+tracking.url=x", "Did you mean tracking.uri?"),
        ("policy=explore_first policy.alpah=1", "Did you mean policy.alpha?"),
        ("instance.path=a.csv", "choose that with instance=file"),
        ("-m policy=explore_first,nope", "no policy named 'nope'"),
        ("policy=explore_first,dual_heuristic", "Add -m"),
        ("-m policy=explore_first policy.alpha=0.5,7", "In the cell explore_first alpha=7"),
        ("-m seeds=1,0", "seeds is 0"),
        ("seeds=true", "whole number"),
        ("horizon=1.5", "whole number"),
        ("horizon=nan", "whole number"),
        ("horizon=1e10", "to 1,000,000,000"),
        ("seeds=100000 instance=random instance.arms=50", "can hold 40,000 seeds"),
        ("-m seeds=100000 first_seed=range(200)", "seeds in all"),
        ("-m first_seed=range(1000000000000)", "the limit is 100,000"),
        ("-m first_seed=range(1000) seeds=range(1,1000)", "the limit is 100,000"),
        ("-m horizon=range(1,5,0)", "step of 0"),
        ("-m horizon=range(0)", "no values"),
        ("-m horizon=interval(1,5)", "hydra/sweeper=optuna"),
        ("-m executor=ray,inline", "cannot be swept"),
        ("guarantee=[0.1,0.2]", "has 4 agents"),
        ("-m guarantee=0.3,0.9", "Multiply the guarantees by"),
        ("instance=inline instance.means=[[2,0]]", "means from 0 to 1"),
        ("instance=inline instance.means=[[nan,0]]", "nan"),
        ("objective=regret", "Give a metric"),
        ("objective=nash_regret", "Add nash_regret=true"),
        ("horizon=${nope}", "'nope' not found"),
        ("tracking.uri=./mlruns", "neither a server nor a database"),
        ("hydra/launcher=basic", "its own launcher"),
        ("--config-dir nope", "no config folder"),
        ("--seeds", "no flag --seeds"),
        ("sweep", "neither a command"),
        ("seeds=[1", "Cannot read"),
        ("--config-dir", "expected one argument"),
        ("seed=3", "first_seed=3 seeds=1"),
        ("+seed=3", "first_seed=3 seeds=1"),
        ("-m (seeds,horizon)=(1,2),(3,4)", "paired=instance.agents,instance.arms"),
        ("-m seeds=1,2 horizon=3,4,5 paired=seeds,horizon", "seeds has 2, horizon has 3"),
        ("-m seeds=1,2 paired=seeds,horizon", "horizon, which is not swept"),
        ("-m seeds=1,2 paired=seeds", "two keys or more"),
        ("floor=0.1 guarantee=0.1", "floor"),
        ("floor=[0.1,0.2]", "has 4 agents"),
        ("feedback.delay=-1", "feedback.delay is -1"),
        ("feedback.batch=0", "feedback.batch is 0"),
        ("feedback.dealy=1", "Did you mean feedback.delay?"),
        ("stop.precision=5", "0.05 means 5%"),
        ("-m stop.precision=0.1,0.2", "cannot be swept"),
        ("+stop.precisoin=0.1", "Did you mean stop.precision?"),
        ("+metrics.gap=3", "+metrics.gap=module.function"),
        ("+metrics.gap=nowhere.gap", "nowhere"),
        ("rewards._target_=nowhere.Coins", "nowhere"),
        ("instance._target_=nowhere.ring", "nowhere"),
        ("policy=per_arm/nope", "no policy named 'per_arm/nope'"),
        ("fail_fast=soon", "true or false"),
        ("tracking.points=1", "or all"),
    ],
)
def test_bad_input_is_refused_in_a_line_with_nothing_written(line, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        planned(*line.split())
    assert "\n" not in str(refusal.value)
    assert not list(tmp_path.iterdir())


def test_an_option_applies_to_the_policies_that_have_it():
    assert names("-m", "policy=explore_first,reward_fair_ucb", "policy.alpha=0.5,0.67") == [
        "explore_first alpha=0.5",
        "explore_first alpha=0.67",
        "reward_fair_ucb",
    ]
    _, cell = planned("policy=reward_fair_ucb,explore_first", "-m", "policy.alpha=0.5")
    assert cell.policy.options["alpha"] == 0.5


def test_paired_keys_go_in_step_and_are_crossed_with_the_rest():
    shapes = "instance=random instance.agents=4,40,4 seeds=1,2 instance.arms=3,10,10"
    cells = planned("-m", *shapes.split(), "paired=instance.agents,instance.arms")
    assert [(*cell.scenario.instance.means.shape, len(cell.seeds)) for cell in cells] == [
        (*shape, seeds) for shape in ((4, 3), (40, 10), (4, 10)) for seeds in (1, 2)
    ]


def test_a_policy_in_a_subfolder_is_picked_by_name_and_not_by_a_glob(tmp_path):
    (tmp_path / "policy" / "special").mkdir(parents=True)
    (tmp_path / "policy/special/one.yaml").write_text("_target_: bandits.policies.ucb1.UCB1")
    assert names("-cd", ".", "-m", "policy=special/one,ucb1") == ["special/one", "ucb1"]
    assert names("-cd", ".", "-m", "policy=glob([*special*,one,ucb*,uni*])") == ["ucb1", "uniform"]


def test_the_terms_in_force_are_logged():
    assert planned()[0].params["guarantee"] == 0.3
    (cell,) = planned("floor=0.1")
    assert (cell.params["guarantee"], cell.params["floor"]) == (None, 0.1)
    assert cell.scenario.instance.owed.tolist() == [0.1] * 4


def test_a_policy_that_cannot_use_floors_is_refused_by_name(lab):
    with pytest.raises(InputError, match=r"In the cell mine: .*floor"):
        planned("--config-dir", "my conf", "-m", "policy=explore_first,mine", "floor=0.1")


def test_a_hydra_without_one_of_our_hooks_is_refused():
    with pytest.raises(InputError, match=r"needs hydra\._internal\.utils\.gone, .* pip install"):
        hydra_hooks.hook("hydra._internal.utils:gone")


def test_only_one_module_reaches_into_hydra():
    sources = (
        file for top in ("orchestrator", "hydra_plugins") for file in (ROOT / top).rglob("*.py")
    )
    private = re.compile(r"(hydra|omegaconf)[\w.]*\._(?!target_)[a-z]")
    assert [file.name for file in sources if private.search(file.read_text())] == ["hydra_hooks.py"]


def test_the_key_follows_what_decides_a_result_and_nothing_else(tmp_path):
    (tmp_path / "a.csv").write_text("0.2,0.4\n0.9,0.1\n")
    inline = ("instance=inline", "instance.means=[[0.2,0.4],[0.9,0.1]]")

    def key(*arguments):
        return planned(*arguments)[0].key

    usual = key(*inline, "policy.sigma=1")
    same = ("instance=file", "instance.path=a.csv", "policy.sigma=1.0", "horizon=1e5", "seeds=3")
    assert key(*same, "first_seed=9", "executor=inline", "guarantee=0.5") == usual
    changes = ["policy.sigma=2", "guarantee=0.4", "horizon=99", "rewards=beta", "nash_regret=true"]
    changes += ["floor=0.1", "floor=0.2", "feedback.delay=2", "feedback.batch=2"]
    changes += ["protocol=released", "instance.means=[[0.2,0.4],[0.9,0.11]]"]
    keys = {key(*inline, "policy.sigma=1", change) for change in changes}
    assert len(keys | {usual}) == len(changes) + 1


def test_values_set_on_a_copy_equal_hydras_own_composition(capsys):
    lines = [
        "protocol.clip=true",
        "+n=5",
        "instance=random",
        "instance.agents=${n}",
        "policy={sigma:2}",
    ]
    (cell,) = App(lines).cells()
    composed = yaml.safe_load(answer([*lines, "--cfg", "job", "--resolve"]))
    assert capsys.readouterr() == ("", "")
    assert (cell.policy, cell.instance) == (composed["policy"], composed["instance"])
    assert (cell.policy["clip"], cell.instance["agents"]) == (True, 5)


def test_a_ready_grid_sweeps_without_m_and_the_users_overrides_win(grid):
    cells = planned(*grid)
    assert (len(cells), len(cells[0].seeds)) == (6, 7)
    assert App(list(grid)).settings.tracking.name == "mine"
    cells = planned("-m", *grid, "instance=paper_3x2", "seeds=2", "policy.alpha=0.1,0.3,0.5")
    assert [cell.name for cell in cells] == [f"explore_first alpha={a}" for a in (0.1, 0.3, 0.5)]
    assert {(cell.params["instance"], len(cell.seeds)) for cell in cells} == {("paper_3x2", 2)}


def test_a_grids_own_variable_is_allowed_even_when_overridden(grid, tmp_path):
    text = GRID.replace(
        "seeds: 7", "many: {explore_first: 9}\nseeds: ${oc.select:many.${policy.name},4}"
    )
    (tmp_path / "experiment" / "mine.yaml").write_text(text)
    assert [len(planned(*grid, *more)[0].seeds) for more in ([], ["seeds=2"])] == [9, 2]


def test_a_mistyped_key_in_a_ready_grid_is_refused(grid, tmp_path):
    for right, wrong in (("policy.alpha", "policy.alpah"), ("seeds:", "sedes:")):
        (tmp_path / "experiment" / "mine.yaml").write_text(GRID.replace(right, wrong))
        with pytest.raises(InputError, match="Did you mean"):
            planned(*grid)


def test_help_lists_the_ready_grids(grid):
    text = answer([*grid[:2], "--help"])
    assert re.search(r"^mine +Costs \$5, and sweeps alpha\.$", text, re.M)


def test_a_users_policy_needs_only_a_target_and_an_edit_changes_its_key(lab):
    arguments = ("--config-dir", "my conf", "policy=mine")
    (cell,) = planned(*arguments)
    assert (cell.name, cell.params["policy.tilt"]) == ("mine", 1.0)
    assert planned(*arguments, "policy.tilt=1")[0].key == cell.key
    with pytest.raises(InputError, match=r"Did you mean policy\.tilt"):
        planned(*arguments, "policy.tlit=1")

    lab.policy.write_text(lab.policy.read_text().replace("tilt: float = 1.0", "tilt: float"))
    assert planned(*arguments, "policy.tilt=1")[0].key != cell.key
    with pytest.raises(InputError, match=r"policy\.tilt has no default"):
        planned(*arguments)
    lab.policy.write_text("def broken(:\n")
    with pytest.raises(InputError, match=r"mine\.py cannot be imported"):
        planned(*arguments)


@settings(max_examples=150)
@given(st.from_regex(r"[\w\[(~#][\w ,()\[\]{}=:'\"#&;!+-]{0,12}\.csv", fullmatch=True))
def test_any_file_name_arrives_as_it_was_typed(name):
    for key in ("instance.path", "store", "hydra.sweep.dir"):
        assert parse(quote_text(f"{key}={name}", sweeping=False)).value() == name


def test_commas_sweep_over_paths_unless_such_a_file_exists(tmp_path):
    for name in ("é.csv", "b (1).csv", "x,y.csv"):
        (tmp_path / name).write_text("0.2,0.4\n0.9,0.1\n")
    assert len(planned("-m", "instance=file", "instance.path=é.csv,b (1).csv")) == 2
    assert len(planned("-m", "instance=file", "instance.path=x,y.csv")) == 1


def test_a_login_in_a_yaml_is_used_but_not_saved(grid, tmp_path):
    uri = "postgresql://ada:hunter2@localhost/runs"
    (tmp_path / "experiment" / "mine.yaml").write_text(f"{GRID}tracking:\n  uri: {uri}\n")
    app = App(list(grid))
    app.enter(tmp_path / "out")
    saved = [file.read_text() for file in (tmp_path / "out").rglob("*.yaml")]
    assert app.settings.tracking.uri == uri
    assert len(saved) == 4
    assert "hunter2" not in "".join(saved) + repr(app.settings)


def test_a_ray_job_may_not_write_into_its_temporary_folder(tmp_path, monkeypatch):
    job = tmp_path / "working_dir_files" / "_ray_pkg_1"
    job.mkdir(parents=True)
    monkeypatch.chdir(job)
    monkeypatch.setenv("RAY_JOB_CONFIG_JSON_ENV_VAR", "{}")
    safe = f"store={tmp_path}/store"
    tuned = safe, "hydra/sweeper=optuna"
    for arguments, key in (
        ([], "store"),
        ([safe, "hydra.run.dir=out"], "hydra.sweep.dir"),
        ([safe, "tracking.uri=sqlite:///my.db"], "tracking.uri"),
        ([safe, "tracking.artifacts=files"], "tracking.artifacts"),
        ([*tuned, "hydra.sweeper.storage=sqlite:///study.db"], "hydra.sweeper.storage"),
        ([*tuned, "hydra.sweeper.storage={backend:{file_path:log}}"], "hydra.sweeper.storage"),
    ):
        with pytest.raises(InputError, match=f"Set {key} to an absolute path"):
            choose_folder(App(arguments))
    lasting = App([*tuned, f"hydra.sweeper.storage=sqlite:///{tmp_path}/study.db"])
    assert choose_folder(lasting).is_relative_to(tmp_path / "store")
    monkeypatch.chdir(tmp_path)  # a job with no working folder
    assert choose_folder(App([safe])).is_relative_to(tmp_path / "store")


@pytest.mark.parametrize(
    ("variables", "typed", "chosen"),
    [
        ({"EXPERIMENT_NAME": "a", "EXPERIMENT_ID": "7"}, "seeds=1", ("a", None)),
        ({"EXPERIMENT_NAME": "a"}, "tracking.experiment=fairbandit", ("fairbandit", None)),
        ({"EXPERIMENT_ID": "7"}, "tracking.experiment=b", ("b", None)),
        ({"EXPERIMENT_ID": "7", "TRACKING_URI": "http://a"}, "seeds=1", ("fairbandit", "7")),
        (
            {"EXPERIMENT_ID": "7", "TRACKING_URI": "http://a"},
            "tracking.uri=http://b",
            ("fairbandit", None),
        ),
    ],
)
def test_mlflows_variables_replace_only_the_default_experiment(
    monkeypatch, variables, typed, chosen
):
    for name in ("EXPERIMENT_NAME", "EXPERIMENT_ID", "TRACKING_URI"):
        monkeypatch.setenv(f"MLFLOW_{name}", variables.get(name, ""))
    tracking = App([typed]).settings.tracking
    assert (tracking.experiment, tracking.experiment_id) == chosen


@pytest.mark.parametrize(
    "line",
    [
        "horizon=10,20 seeds=${horizon} policy=explore_first,uniform policy.alpha=0.5,0.6",
        "guarantee=[0.1,0.1,0.1,0.1],0.2,0.25,null horizon=5,6",
        "instance=random +n=3,4 instance.agents=${n} instance.seed=range(2)",
        "feedback.delay=1,2 feedback={delay:3}",
    ],
)
def test_a_cell_is_the_same_whichever_cell_came_before(line):
    def plain(cell):
        return {key: value for key, value in vars(cell).items() if key != "code"}

    app = App(["-m", *line.split()])
    points = points_of(app._axes, app._paired)
    alone = [plain(App(["-m", *line.split()]).cells([point])[0]) for point in points]
    assert list(map(plain, app.cells())) == alone
    assert list(map(plain, app.cells(points[::-1]))) == alone[::-1]


def test_a_second_sweep_sees_edited_configs_and_none_of_the_first_ones_values(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(start, "CONF", ours := shutil.copytree(start.CONF, tmp_path / "conf"))
    assert [planned(*words)[0].config.seeds for words in (["seeds=3"], [])] == [3, 100]
    file = ours / "config.yaml"
    file.write_text(file.read_text().replace("seeds: 100 ", "seeds: 101 "))
    assert planned()[0].config.seeds == 101
