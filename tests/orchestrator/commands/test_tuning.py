import sqlite3
from contextlib import closing

import pytest
import yaml
from hydra.core.config_store import ConfigStore

from bandits.base.errors import InputError
from orchestrator.config.app import App
from orchestrator.errors import CellError

optuna = pytest.importorskip("optuna", "4", reason="the optuna extra is not installed")
ALPHA, SEED = "policy.alpha=interval(0.3,0.9)", "hydra.sweeper.sampler.seed=1"
STORED = "hydra.sweeper.storage=sqlite:///study.db"


@pytest.fixture
def search(tmp_path, monkeypatch):
    """Runs a search on a formula in place of seeds, and returns each cell's swept values."""
    monkeypatch.chdir(tmp_path)

    def run(*lines, trials=4, score=lambda alpha: (alpha - 0.5) ** 2):
        seen = []

        def batch(cells):
            seen.extend(tuple(cell.swept.values()) for cell in cells)
            return [score(cell.policy["alpha"]) for cell in cells]

        usual = ["hydra/sweeper=optuna", "policy=explore_first", f"hydra.sweep.dir={tmp_path}"]
        App([*usual, f"hydra.sweeper.n_trials={trials}", *lines]).sweep(batch)
        return seen

    return run


def test_optuna_tunes_a_users_policy_in_one_sweep_on_one_ray(lab):
    (lab.folder / "goûts [1], new.csv").write_text("0.1,0.9\n0.3,0.8\n0.9,0.2\n")
    outcome = lab.run(
        *("hydra/sweeper=optuna", "hydra.sweeper.n_trials=5", "hydra.sweeper.n_jobs=2"),
        *("policy.tilt=interval(0,3)", "objective=welfare_regret+3*fairness_regret"),
        *("instance=file", "instance.path=goûts [1], new.csv", "seeds=2", "executor=ray"),
    )
    rows = outcome.summary()
    values = [float(row["welfare_regret"]) + 3 * float(row["fairness_regret"]) for row in rows]
    best = yaml.safe_load((outcome.output / "optimization_results.yaml").read_text())
    assert best["best_value"] == pytest.approx(min(values))
    winner = rows[values.index(min(values))]
    assert best["best_params"]["policy.tilt"] == pytest.approx(float(winner["policy.tilt"]))
    assert "best_value" in outcome.stdout
    lab.logged.assert_complete(cells=5)
    logged = [lab.logged.curve(run, "objective")[0][1] for run in lab.logged.cells().values()]
    assert sorted(logged) == pytest.approx(sorted(values))
    assert (outcome.output / "fairbandit.log").read_text().count("Started a local Ray") == 1


def test_a_stored_study_goes_on_and_its_report_has_every_trial(lab):
    lines = ("hydra/sweeper=optuna", "policy.tilt=interval(0,3)", "seeds=2", STORED)
    first = lab.run(*lines, "hydra.sweeper.n_trials=2")
    more = lab.run(*lines, "hydra.sweeper.n_trials=3")
    assert (first.computed, more.computed) == (4, 2)
    best = yaml.safe_load((more.output / "optimization_results.yaml").read_text())
    study = optuna.load_study(
        study_name=best["study_name"], storage=f"sqlite:///{lab.folder}/study.db"
    )
    rows = more.summary()
    assert [trial.params["policy.tilt"] for trial in study.trials] == pytest.approx(
        [float(row["policy.tilt"]) for row in rows]
    )
    assert [trial.value for trial in study.trials] == pytest.approx(
        [float(row["welfare_regret"]) + float(row["fairness_regret"]) for row in rows]
    )


@pytest.mark.parametrize("sampler", ["tpe", "nsgaii"])
def test_an_interrupted_study_ends_as_one_that_ran_through(search, sampler):
    lines = (ALPHA, SEED, STORED, f"hydra/sweeper/sampler={sampler}")
    whole = search(*lines, "hydra.sweeper.study_name=whole", trials=14)

    def interrupted(alpha):
        if (alpha,) == whole[5]:
            raise KeyboardInterrupt
        return (alpha - 0.5) ** 2

    with pytest.raises(KeyboardInterrupt):
        search(*lines, trials=14, score=interrupted)
    assert search(*lines, trials=14) == whole
    assert len(set(whole)) == 14


def test_a_study_whose_results_have_changed_is_not_continued(search):
    search(ALPHA, STORED)
    with pytest.raises(InputError, match="study_name to a new name"):
        search(ALPHA, STORED, trials=6, score=lambda alpha: alpha)
    assert len(search(ALPHA, STORED, "hydra.sweeper.study_name=new", score=float)) == 4


@pytest.mark.parametrize("change", ["UPDATE alembic_version SET version_num = 'v2.6.0.a'", ""])
def test_a_database_of_an_older_optuna_or_another_program_is_left_alone(search, tmp_path, change):
    if change:
        search(ALPHA, STORED, trials=1)
    with closing(sqlite3.connect(tmp_path / "study.db")) as database:
        database.executescript(change or "CREATE TABLE runs (id)")
    before = (tmp_path / "study.db").read_bytes()
    with pytest.raises(InputError, match="optuna storage upgrade" if change else "another program"):
        search(ALPHA, STORED)
    assert (tmp_path / "study.db").read_bytes() == before


@pytest.mark.parametrize("sampler", ["motpe", "random"])
def test_a_seeded_search_begins_as_in_release_0_1_0(search, sampler):
    seen = search(
        "policy.alpha=tag(log,interval(0.3,0.9))", f"hydra/sweeper/sampler={sampler}", SEED
    )
    assert [alpha for (alpha,) in seen] == pytest.approx([0.4743, 0.6619, 0.3, 0.4182], abs=1e-4)


def test_the_plugin_that_release_0_1_0_installed_is_ignored(search):
    for group, name in (("hydra/sweeper", "optuna"), ("hydra/sweeper/sampler", "tpe")):
        node = {"defaults": [], "seed": 0}
        ConfigStore.instance().store(name, node, group, provider="optuna_sweeper")
    assert len(search(ALPHA, trials=1)) == 1


def test_the_grid_sampler_takes_each_point_once(search):
    lines = (
        "horizon=range(10,50,10)",
        "policy.alpha=range(0.3,0.8,0.2)",
        "hydra/sweeper/sampler=grid",
    )
    assert sorted(search(*lines, trials=20)) == [
        (t, a) for t in (10, 20, 30, 40) for a in (0.3, 0.5, 0.7)
    ]


@pytest.mark.parametrize("before", ["interrupted", "narrower", "other order", "other sampler"])
def test_a_resumed_grid_takes_each_point_once(search, monkeypatch, before):
    grid, values = "hydra/sweeper/sampler=grid", "policy.alpha=range(0.1,0.7,0.1)"
    named = (STORED, "hydra.sweeper.study_name=one")
    if before == "interrupted":  # while a trial's values are being drawn
        search(*named, grid, values, trials=1)
        with monkeypatch.context() as patch:
            patch.setattr(optuna.Trial, "set_user_attr", lambda *given: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                search(*named, grid, values, trials=3)
    else:
        lines = {
            "narrower": (grid, "policy.alpha=range(0.1,0.4,0.1)"),
            "other order": (grid, values, "hydra.sweeper.sampler.seed=5"),
            "other sampler": ("policy.alpha=range(0.1,0.6,0.1)", "hydra.sweeper.sampler.seed=8"),
        }
        search(*named, *lines[before], trials=1 if before == "other sampler" else 3)
    seen = search(*named, grid, values, "hydra.sweeper.n_jobs=6", trials=20)
    assert sorted(alpha for (alpha,) in seen) == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])


def test_the_grid_is_taken_in_the_order_of_optunas_own_sampler(search):
    values = [0.1, 0.2, 0.3, 0.4, 0.5]
    study = optuna.create_study(sampler=optuna.samplers.GridSampler({"a": values}, seed=0))
    study.optimize(lambda trial: trial.suggest_categorical("a", values))
    seen = search("policy.alpha=0.1,0.2,0.3,0.4,0.5", "hydra/sweeper/sampler=grid", trials=9)
    assert seen == [(trial.params["a"],) for trial in study.trials]


def test_a_study_has_the_name_that_the_releases_gave_it_and_a_family_has_its_own(search, tmp_path):
    names = []
    for family in ((), *(("average_over=horizon", f"horizon={x}") for x in ("1,2", "1,3"))):
        search(ALPHA, STORED, *family, trials=1)
        names.append(yaml.safe_load((tmp_path / "optimization_results.yaml").read_text()))
    assert names[0]["study_name"] == "fairbandit-b92dcf6606dc"
    assert len({found["study_name"] for found in names}) == 3


def test_a_space_can_be_written_in_yaml_or_in_code(search, tmp_path, monkeypatch):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "mine.yaml").write_text(
        "# @package _global_\nhydra:\n  sweeper:\n    params: {seeds: 'choice(7,8)'}\n"
        "    search_space: {horizon: {type: int, low: 10, high: 20, step: 10}}\n"
        "    custom_search_space: my_space.extend\n"
    )
    (tmp_path / "my_space.py").write_text(
        "def extend(config, trial):\n    trial.suggest_float('policy.alpha', 0.4, 0.41)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    seen = search("+experiment=mine", "--config-dir=.")
    assert len(seen) == 4
    for seeds, horizon, alpha in seen:
        assert (seeds in (7, 8), horizon in (10, 20), 0.4 <= alpha <= 0.41) == (True,) * 3


def test_two_objectives_give_a_pareto_front(search, tmp_path):
    lines = ("objective=[welfare_regret,shortfall]", "hydra.sweeper.direction=[minimize,maximize]")
    seen = search(ALPHA, *lines, score=lambda alpha: [alpha, alpha])
    front = yaml.safe_load((tmp_path / "optimization_results.yaml").read_text())["solutions"]
    assert [(point["params"]["policy.alpha"],) for point in front] == seen


def test_a_failed_trial_ends_the_search_unless_it_is_allowed(search):
    def score(alpha):
        return CellError("no luck") if alpha > 0.7 else alpha

    with pytest.raises(CellError):
        search(ALPHA, SEED, score=score)
    assert len(search(ALPHA, SEED, "hydra.sweeper.max_failure_rate=0.5", score=score)) == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("objective=[shortfall,welfare_regret]", "a direction for each"),
        ("policy.sigma=interval(2,1)", "The sweeper gave up"),
        ("hydra.sweeper.n_jobs=0", "whole number"),
        ("hydra.sweeper.direction=down", "minimize, maximize"),
        ("hydra.sweeper.storage=study.db", "sqlite:///FILE"),
        ("hydra.sweeper.storage=sqlite:////no/such/folder/study.db", "a folder that exists"),
    ],
)
def test_a_search_that_cannot_work_is_refused_before_any_trial(line, message):
    with pytest.raises(InputError, match=message):
        App(["hydra/sweeper=optuna", line]).sweep(lambda cells: pytest.fail("a trial ran"))
