"""A sweep waits for nothing that it can do without: MLflow, or a report that it already has."""

import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import fairbandit
from orchestrator.cli.commands import run
from orchestrator.config.app import App
from orchestrator.config.hydra_hooks import own_state
from orchestrator.report import page
from orchestrator.sweep import curves_on_disk
from orchestrator.tracking import tracker
from tests import commands
from tests.forked import NO_FIGURES
from tests.orchestrator.logged import Logged

GRID = {"policy": ["uniform", "oracle"], "horizon": 30, "seeds": 2, "executor": "inline"}
WORDS = ("-m", "policy=uniform,oracle", "horizon=30", "seeds=2", "executor=inline")
DATABASE = Path("fairbandit-store/mlflow.db")


@pytest.fixture
def made(monkeypatch):
    """What sweeps have started or drawn. The page is the real one, with one figure."""
    found = []
    for module, name in (tracker, "start_child"), (page, "report_files"):
        real = getattr(module, name)

        def noting(*given, real=real, name=name, **named):
            found.append(name)
            return real(*given, **named)

        monkeypatch.setattr(module, name, noting)
    plots_of = page.plots_of
    monkeypatch.setattr(page, "plots_of", lambda grid: only_regret(plots_of(grid)))
    return found


def only_regret(plots):
    return {kind: plots[kind] if kind == "regret" else [] for kind in plots}


def contents(folder):
    files = (f for f in folder.rglob("*.*") if f.is_file() and f.suffix not in (".log", ".yaml"))
    return {file.relative_to(folder): file.read_bytes() for file in files}


def change(statement):
    with closing(sqlite3.connect(DATABASE)) as database, database:
        database.execute(statement)


def test_a_repeated_sweep_makes_again_just_what_was_lost(made):
    def again(**more):
        made.clear()
        results = fairbandit.sweep(**GRID, **more)
        Logged(DATABASE).assert_complete(2)
        return results.folder

    first = again()
    assert sorted(made) == ["report_files", "start_child"]
    second = again()
    assert contents(second) == contents(first)
    assert made == []

    (second / "figures/regret.png").write_text("edited")
    assert (again() / "figures/regret.png").read_bytes().startswith(b"\x89PNG")
    assert made == ["report_files"]

    for lose in (
        lambda: change("UPDATE runs SET lifecycle_stage = 'deleted' WHERE name = 'oracle'"),
        lambda: (Logged(DATABASE).sweeps()[0].files / "report.html").unlink(),
        lambda: next(Path("fairbandit-store/sweeps").glob("*/logged.json")).write_text("[]"),
        DATABASE.unlink,
    ):
        lose()
        again()
        assert made == ["start_child"]

    shutil.rmtree("fairbandit-store/seeds")
    again()
    assert "start_child" in made


def test_a_sweep_without_tracking_is_logged_later_as_it_would_have_been(tmp_path):
    def logged(store):
        found = Logged(Path(store, "mlflow.db"))
        found.assert_complete(2)
        runs = {"sweep": found.sweeps()[0], **found.cells()}
        return {
            name: (run.name, run.params, run.tags.keys(), found.curve(run, "fairness_regret"))
            for name, run in runs.items()
        }

    words = *WORDS, "tracking.name=mine"
    quick = commands.fairbandit(".", *words, "tracking=none", "store=later", env=NO_FIGURES)
    assert not list(Path("later").glob("mlflow*"))
    assert quick.stdout.endswith(f"fairbandit report store={tmp_path / 'later'}\n")
    shutil.rmtree("later/seeds")  # the saved results are enough
    commands.fairbandit(".", "report", f"store={tmp_path / 'later'}", env=NO_FIGURES)
    usual = commands.fairbandit(".", *words, env=NO_FIGURES)
    assert quick.seeds() == usual.seeds()
    assert logged("later") == logged("fairbandit-store")


def test_the_numbers_come_before_any_figure_and_the_line_says_what_is_compiled(monkeypatch, capsys):
    def fail(sweep):
        raise OSError

    monkeypatch.setattr(page, "report_files", fail)
    monkeypatch.setattr(run, "take_over_logging", lambda: "orchestrator")
    with own_state(), pytest.raises(OSError, match=r"^$"):
        run.main(App([*WORDS, "tracking=none"]), [])
    out, err = capsys.readouterr()
    assert "Welfare regret" in out
    assert "compiling or loading oracle" in err


@pytest.mark.parametrize("value", ["off", None, ["none", "off"]])
def test_another_value_of_tracking_is_refused(value):
    with pytest.raises(fairbandit.InputError, match="tracking"):
        fairbandit.sweep(tracking=value)


def test_curves_that_wait_on_disk_give_the_same_files(monkeypatch, made):
    keys = GRID | {"tracking": "none", "metrics": {"first": lambda means, guarantee, pi: pi[0]}}
    usual = fairbandit.sweep(**keys)
    expected = contents(usual.folder)
    shutil.rmtree(usual.folder)
    monkeypatch.setattr(curves_on_disk, "IN_MEMORY", 0)
    large = fairbandit.sweep(**keys)
    assert contents(large.folder) == expected
    assert made == ["report_files"] * 2
    assert pickle.loads(pickle.dumps(large)).figure("regret").axes[0].lines
