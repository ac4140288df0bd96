import pytest

from bandits.base.errors import InputError
from orchestrator.config.app import App
from orchestrator.config.flags import answer

pytest.importorskip("optuna", "4", reason="the optuna extra is not installed")
USUAL = "hydra/sweeper=optuna policy=explore_first hydra.sweeper.n_trials=1 hydra.sweep.dir=."


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def problems(lines):
    """The swept values of the cells that a trial is scored on, and of those it is tested on."""
    app, tuned = App([*USUAL.split(), *lines.split()]), []
    app.sweep(lambda cells: tuned.extend(cells) or [0.0] * len(cells))
    held = app.trials.held_out(app.trials.winners[0], 100)
    return [
        [tuple(c.swept.values())[: len(c.swept) - (c in held)] for c in x] for x in (tuned, held)
    ]


@pytest.mark.parametrize(
    ("lines", "tuned", "held"),
    [
        ("instance=random instance.seed=7,3 average_over=instance.seed", [7, 3], [8, 9]),
        (
            "instance=random instance.seed=7,3 average_over=instance.seed held_out=seeds",
            [7, 3],
            [7, 3],
        ),
        ("horizon=range(10,30,10) average_over=horizon held_out.horizon=1e3", [10, 20], [1000]),
        ("+n=2,3 instance=random instance.arms=${n} average_over=n held_out.n=5,6", [2, 3], [5, 6]),
    ],
)
def test_a_family_and_what_is_held_out_of_it(lines, tuned, held):
    assert problems(lines) == [[(value,) for value in values] for values in (tuned, held)]


def test_an_instance_counts_once_though_it_lacks_a_swept_option():
    tuned, _ = problems(
        "instance=paper_3x2,random instance.seed=0,1 average_over=instance,instance.seed"
    )
    assert tuned == [("paper_3x2",), ("random", 0), ("random", 1)]


def test_a_family_can_be_paired_and_written_in_yaml(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "mine.yaml").write_text(
        "# @package _global_\naverage_over: [instance.agents, instance.arms]\n"
        "paired: [instance.agents, instance.arms]\n"
        "held_out: {instance: {agents: '8,9'}, instance.arms: 'range(6,8)'}\n"
        "hydra: {sweeper: {params: {instance.agents: '4,5', instance.arms: 'range(2,4)'}}}\n"
    )
    lines = "--config-dir=. +experiment=mine instance=random"
    assert problems(lines) == [[(4, 2), (5, 3)], [(8, 6), (9, 7)]]
    assert problems(f"{lines} held_out.instance.arms=3")[1] == [(8, 3), (9, 3)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("average_over=horizon", "no list of values"),
        ("average_over=guarantee guarantee=interval(0,0.2)", "no list of values"),
        ("average_over=policy.alpha policy.alpha=0.4,0.5", "not a key of the problem"),
        ("average_over=first_seed first_seed=0,1", "not a key of the problem"),
        ("average_over=[[horizon]]", "Name swept keys"),
        ("held_out=7", "true, false or seeds"),
        ("held_out=true,false", "cannot be swept"),
        ("held_out.policy.alpha=0.5", "more than the problem"),
        ("held_out.store=other", "more than the problem"),
        ("held_out.seeds=5,6", "one number"),
        ("held_out.guarantee=interval(0,1)", "a list or a range"),
        ("horizon=1,2 guarantee=0,0.1 paired=horizon,guarantee", "Add it to average_over"),
    ],
)
def test_bad_keys_are_refused(lines, message):
    with pytest.raises(InputError, match=message):
        App([*USUAL.split(), *lines.split()])


@pytest.mark.parametrize("lines", ["held_out=true", "held_out.seeds=5", "average_over=horizon"])
def test_a_grid_refuses_the_keys_of_tuning(lines):
    with pytest.raises(InputError, match="are for tuning"):
        App(["-m", "horizon=1,2", lines])


def test_each_searched_key_of_the_problem_has_a_warning_whose_advice_ends_it():
    lines = [*USUAL.split(), "policy.alpha=0.4,0.5", "horizon=10,20", "feedback.delay=range(2)"]
    for left in ("horizon", "feedback.delay"), ("feedback.delay",), ():
        app = App(lines)
        family = app.trials.family
        warnings = {k: family.warning(k) for k in app.searched_keys if k not in family.keys}
        assert tuple(key for key in warnings if warnings[key]) == left
        lines += [warnings[key].split()[-1] for key in left[:1]]


def test_the_config_is_shown_whatever_is_held_out():
    assert "held_out: null" in answer(["--cfg", "job", "held_out.instance.seed=1,2"])
