"""Tuning over a family of problems, and testing the winner on what tuning did not see."""

import numpy as np
import pytest
import yaml
from scipy import stats

import fairbandit
from bandits.base.errors import InputError
from tests.forked import NO_FIGURES
from tests.orchestrator.lab import Lab

pytest.importorskip("optuna", "4", reason="the optuna extra is not installed")
SEARCH = ("hydra/sweeper=optuna", "hydra.sweeper.sampler.seed=1", "policy.tilt=interval(0,3)")
RANDOM = ("instance=random", "instance.seed=range(3)")
FAMILY = (*SEARCH, *RANDOM, "average_over=instance.seed", "seeds=4")
STORED = "hydra.sweeper.storage=sqlite:///study.db"


def quickly(lab, *lines, **options):
    return lab.run(*lines, "tracking=none", env=NO_FIGURES, **options)


def best_of(folder):
    return yaml.safe_load((folder / "optimization_results.yaml").read_text())


def regrets(folder):
    summary, seeds, _ = fairbandit.load_results(folder)
    seeds = seeds.assign(value=seeds.welfare_regret + seeds.fairness_regret)
    return seeds[["cell", "seed", "value"]].merge(summary, on="cell")


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("family"))
    return lab, lab.run(*FAMILY, STORED, "hydra.sweeper.n_trials=3")


def test_a_trial_is_the_mean_over_its_family(tuned):
    _, outcome = tuned
    rows, best = regrets(outcome.output), best_of(outcome.output)
    trials = rows.groupby("policy.tilt")
    assert [sorted(set(trial["instance.seed"])) for _, trial in trials] == [[0, 1, 2]] * 3
    assert best["best_params"] == {"policy.tilt": pytest.approx(trials.value.mean().idxmin())}
    assert best["best_value"] == pytest.approx(trials.value.mean().min())
    assert "is being searched" not in outcome.text


def test_the_held_out_value_is_that_of_a_plain_sweep_on_new_instances_and_seeds(tuned):
    lab, outcome = tuned
    best = best_of(outcome.output)
    tilt, held = best["best_params"]["policy.tilt"], best["held_out"]
    again = ("instance=random", "instance.seed=3,4,5", "first_seed=4", "seeds=4", "store=other")
    rows = regrets(quickly(lab, f"policy.tilt={tilt!r}", *again).output)
    assert regrets(outcome.output / "held_out").value.tolist() == rows.value.tolist()
    assert held["value"] == pytest.approx(rows.value.mean())
    by_seed, by_instance = (rows.groupby(key).value.mean() for key in ("seed", "instance.seed"))
    assert held["interval"] == pytest.approx(stats.ttest_1samp(by_seed, 0).confidence_interval())
    low, high = stats.ttest_1samp(by_instance, 0).confidence_interval()
    assert held["interval_over_instances"][0] < low < high < held["interval_over_instances"][1]
    assert (held["instances"], held["problems"], held["first_seed"]) == ("new", 3, 4)
    assert f"value: {held['value']}" in outcome.stdout
    assert "Seeds: 48 computed, 0 from the store" in outcome.stdout


def test_mlflow_has_the_held_out_value_beside_the_tuned(tuned):
    lab, outcome = tuned
    best, (sweep,) = best_of(outcome.output), lab.logged.sweeps()
    lab.logged.assert_complete(cells=12)
    held = best["held_out"]
    for key, value in {
        "tuned/objective": best["best_value"],
        "held_out/objective": held["value"],
        "held_out/objective_high": held["interval"][1],
        "held_out/instances_low": held["interval_over_instances"][0],
    }.items():
        assert lab.logged.curve(sweep, key) == [(0, pytest.approx(value))]
    assert (sweep.files / "held_out" / "seeds.csv").exists()
    assert sum("held_out=true" in name for name in lab.logged.cells()) == 3


def test_a_stored_study_resumes_with_its_family_whatever_is_held_out(tuned):
    lab, first = tuned
    more = quickly(lab, *FAMILY, STORED, "hydra.sweeper.n_trials=4", "held_out=false")
    assert more.computed == 3 * 4
    assert best_of(more.output)["study_name"] == best_of(first.output)["study_name"]
    assert "held_out" not in best_of(more.output)
    assert len(more.summary()) == 4 * 3


def test_without_a_family_nothing_is_held_out_until_asked_and_a_searched_problem_warns(lab):
    lines = (*SEARCH, *RANDOM, "seeds=2", "hydra.sweeper.n_trials=2", "hydra.sweep.dir=out")
    asked = quickly(lab, *lines, "held_out.seeds=3")
    best = best_of(asked.output)
    held, rows = best.pop("held_out"), regrets(asked.output / "held_out")
    assert (held["instances"], rows.seed.tolist()) == ("as in tuning", [2, 3, 4])
    assert held["value"] == pytest.approx(rows.value.mean())
    assert "interval_over_instances" not in held

    plain = quickly(lab, *lines)
    assert best_of(plain.output) == best
    assert not list(plain.output.glob("held_out/*"))
    assert plain.stderr.count("instance.seed is a key of the problem") == 1
    assert "add average_over=instance.seed" in plain.stderr
    assert "held_out=true" in plain.stdout


def test_each_point_of_a_pareto_front_is_tested_and_loss_is_the_reports(lab):
    goals = ("objective=[loss,shortfall]", "hydra.sweeper.direction=[minimize,maximize]")
    outcome = quickly(lab, *FAMILY, *goals, "hydra.sweeper.n_trials=3", "held_out.horizon=80")
    front = best_of(outcome.output)["solutions"]
    assert len(front) > 1
    for point in front:
        for folder, values in (".", point["values"]), ("held_out", point["held_out"]["value"]):
            results = fairbandit.load_results(outcome.output / folder)
            cells = results.summary[
                np.isclose(results.summary["policy.tilt"], *point["params"].values())
            ]
            (loss,) = results.table("standings", cells=cells)["loss_percent"]
            assert values == pytest.approx([loss, cells.shortfall.mean()])
    assert results.curves["round"].max() == 80


def test_a_held_out_cell_that_fails_gives_no_value_and_fails_the_command(lab):
    lab.policy.write_text(
        lab.policy.read_text().replace("weights = ", "weights = [][0] if len(seen.pulls) > 3 else ")
    )
    outcome = quickly(
        lab, *FAMILY, "hydra.sweeper.n_trials=1", "held_out.instance.arms=3,4", status=None
    )
    assert outcome.status == 1
    assert list(best_of(outcome.output)["held_out"]) == ["error"]
    assert "3 cells failed" in outcome.text


def test_python_takes_the_same_keys_and_objects(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matrices = list(np.random.default_rng(0).random((3, 2, 2)))
    results = fairbandit.sweep(
        *("hydra/sweeper=optuna", "hydra.sweeper.n_trials=1", "policy.alpha=interval(0.3,0.9)"),
        **{"policy": "explore_first", "horizon": 30, "seeds": 2, "executor": "inline"},
        instance=matrices[:2],
        average_over=["instance"],
        held_out={"instance": matrices[2], "seeds": 3},
        tracking="none",
    )
    held = best_of(results.folder)["held_out"]
    assert (len(results.summary), held["instances"], held["seeds"]) == (2, "new", 3)
    (cell,) = fairbandit.load_results(results.folder / "held_out")._sweep.cells
    assert (cell.instance.means == matrices[2]).all()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("held_out.first_seed=3", "0 to 3. Set held_out.first_seed=4"),
        ("first_seed=10 held_out.first_seed=7", "7 to 10, overlap"),
        ("held_out.first_seed=500 stop.precision=0.1", "0 to 9,999"),
        ("held_out.instance.seed=7,2", r"\(random instance.seed=2\) has the same means"),
        ("held_out.instance.seed=2 held_out.guarantee=0.1", "same means"),
        ("instance=winner_takes_all", "same means.*held_out=seeds"),
        ("held_out.instance.sed=9", "In held_out: .*Did you mean instance.seed"),
        ("held_out.instance=nowhere", "no instance named"),
        ("held_out.instance.arms=0", "arms"),
    ],
)
def test_what_cannot_be_held_out_is_refused_before_any_work(tmp_path, monkeypatch, lines, message):
    monkeypatch.chdir(tmp_path)
    search = [line.replace("policy.tilt=interval(0,3)", "policy=uniform") for line in FAMILY]
    with pytest.raises(InputError, match=message):
        fairbandit.sweep(*search, *lines.split(), tracking="none")
    assert not list(tmp_path.iterdir())
