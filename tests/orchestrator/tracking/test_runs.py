"""The steps of logging, against a real MLflow database in this process."""

from dataclasses import replace

import pytest
from mlflow import MlflowClient

from orchestrator.tracking import CellEntry, Overview
from orchestrator.tracking.entries import Extent
from tests.orchestrator.logged import Logged
from tests.orchestrator.tracking.steps import cell, opened

CELL = cell()
BEGUN = replace(CELL, extent=None, points=())


@pytest.fixture
def logged(tmp_path):
    return Logged(tmp_path / "mlflow.db")


def test_a_finished_cell_is_known_to_the_next_command(tmp_path):
    opened(tmp_path).finish(CELL, {})
    assert opened(tmp_path).place.logged == {"cell": Extent(2, 400)}


@pytest.mark.parametrize("same_process", [True, False])
@pytest.mark.parametrize("later", [CELL, cell(seeds=5, points=20), cell(points=9, horizon=9)])
def test_a_run_never_mixes_two_results(tmp_path, logged, later, same_process):
    runs = opened(tmp_path)
    runs.finish(CELL, {})
    if not same_process:
        del runs
        runs = opened(tmp_path)
    runs.finish(later, {})
    (run,) = logged.cells().values()
    held = logged.query("SELECT key, value, step FROM metrics WHERE run_uuid = ?", run.id)
    assert sorted(held) == sorted(later.points)
    assert run.params == {key: str(value) for key, value in later.params.items()}
    assert len(logged.runs("deleted")) == 1


def test_a_stopped_run_is_completed_unless_another_release_began_it(tmp_path, logged):
    for params, deleted in (({"code.engine": "old"}, 0), ({}, 1), ({}, 1)):
        runs = opened(tmp_path)
        runs.begin(replace(BEGUN, params=CELL.params | params))
        runs.end("KILLED")
        del runs
        assert len(logged.runs("deleted")) == deleted
    opened(tmp_path).finish(CELL, {})
    assert (logged.cells()["a cell"].status, len(logged.runs("deleted"))) == ("FINISHED", 1)


def test_a_metric_of_any_name_gets_every_key(tmp_path, logged):
    opened(tmp_path).finish(cell(metric="envy[é]+1"), {})
    keys = {key for (key,) in logged.query("SELECT key FROM metrics")}
    forms = ("{}", "interval/{}_low", "interval/{}_high", "final/{}", "final/{}_se")
    assert {form.format("envy_é__1") for form in forms} <= keys


def test_headlines_follow_the_results_and_a_users_description_stays(tmp_path, logged):
    runs = opened(tmp_path)
    client = MlflowClient(f"sqlite:///{logged.database}")

    def publish(best):
        runs.publish(
            {}, Overview({"best/x": best}, {}, f"is {best}", "", ["x"], [], [], 0, "", True)
        )
        data = client.get_run(runs.place.run).data
        return data.metrics["best/x"], data.tags["mlflow.note.content"][:4]

    assert [publish(9), publish(3)] == [(9, "is 9"), (3, "is 3")]
    client.set_tag(runs.place.run, "mlflow.note.content", "mine")
    assert publish(1) == (1, "mine")
    assert logged.curve(logged.sweeps()[0], "best/x") == [(0, 9), (1, 3), (2, 1)]


def test_a_cell_that_failed_and_then_finishes_keeps_no_error(tmp_path, logged):
    failed = CellEntry(CELL.id, CELL.name, CELL.params, {"error": "no memory"})
    opened(tmp_path).finish(failed, {"error.txt": b"no memory"})
    opened(tmp_path).finish(CELL, {"seeds.csv": b""})
    run = logged.cells()[CELL.name]
    assert (run.status, "error" in run.tags) == ("FINISHED", False)
    assert [file.name for file in run.files.iterdir()] == ["seeds.csv"]


def test_any_params_are_logged(tmp_path, logged):
    params = {f"policy.p{i}": i for i in range(150)} | {"+a@[b]": None, "means": [0.25] * 9000}
    opened(tmp_path).begin(CellEntry("cell", "x" * 999, params, {"error": "\0\udc80"}))
    (run,) = logged.cells().values()
    assert len(run.params) == len(params)
    assert "sha256" in run.params["means"]


def test_the_next_sweep_marks_a_dead_one_killed_but_not_a_live_one(tmp_path, logged):
    alive = opened(tmp_path, "alive")
    opened(tmp_path, "dead").begin(BEGUN)  # its lock goes with it
    opened(tmp_path, "next").end("FINISHED")
    alive.describe({})
    statuses = {run.name: run.status for run in logged.runs()}
    assert statuses == {
        "alive": "RUNNING",
        "dead": "KILLED",
        "a cell": "KILLED",
        "next": "FINISHED",
    }


def test_a_new_report_replaces_the_old_figures(tmp_path, logged):
    runs = opened(tmp_path)
    runs.publish({"figures/old.png": b"old", "report.html": b"old"})
    runs.publish({"figures/new.png": b"new", "report.html": b"new"})
    files = logged.sweeps()[0].files.rglob("*.*")
    assert [file.read_bytes() for file in files] == [b"new", b"new"]
