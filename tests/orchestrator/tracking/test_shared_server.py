"""MLflow's server with its auth app, behind a proxy that fails, and with colleagues on it."""

import gc
import itertools
import json
import os
import random
import shutil
import time
from dataclasses import replace

import pytest
import requests

from benchmarks.mlflow_server import PASSWORD, mlflow_server
from orchestrator.config.settings import Tracking
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord
from orchestrator.tracking import Overview, retries
from orchestrator.tracking.entries import PARENT_TAG, STORE_TAG, Shown
from orchestrator.tracking.environment import prepare_process
from orchestrator.tracking.failures import Unusable
from orchestrator.tracking.runs import SweepRuns
from tests.forked import NO_FIGURES
from tests.orchestrator.logged import Logged
from tests.orchestrator.proxy import HANG_UP, Fault, proxy_for
from tests.orchestrator.tracking.steps import cell

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("shared_server")]
FILES = {"seeds.csv": b"seeds", "regret.png": b"plot"}
REPORT = {"report.html": b"x" * 2000, "summary.csv": b"table", "figures/a.png": b"figure"}
SHOWN = [Shown(name, "#000000", "") for name in "ab"]
OVERVIEW = Overview({"cells": 2}, {"best": "a"}, "a is best", "", ["x"], [], SHOWN, 2, "", True)


class Server(Logged):
    """Its runs are those of one test's experiment, which is ada's."""

    def __init__(self, folder, address, proxy, name):
        super().__init__(folder / "server.db")
        self.folder, self.address, self.proxy, self.name = folder, address, proxy, name
        self.id = self.ask("experiments/create", "ada", name=name)["experiment_id"]
        self.notices = []

    def ask(self, path, login="admin", version=2, **body):
        return post(self.address, path, login, version, **body)

    def grant(self, login, rights):
        where = {"resource_type": "experiment", "resource_id": self.id}
        self.ask("users/permissions/grant", version=3, username=login, permission=rights, **where)

    def uri(self, login="ada"):
        return self.proxy.address.replace("//", f"//{login}:{PASSWORD}@")

    def query(self, sql, *values):
        ours = f"FROM (SELECT * FROM runs WHERE experiment_id = {self.id})"
        return super().query(sql.replace("FROM runs", ours), *values)

    def everything(self):
        return sorted(map(repr, self.runs())), self.runs("deleted")

    def files(self, run):
        folder = self.folder / "files" / self.id / run.id / "artifacts"
        return {str(file.relative_to(folder)) for file in folder.rglob("*.*")}

    def log(self, store, login="ada", seeds=2, fresh=False, meanwhile=lambda step: None):
        """All the steps of a sweep of two cells."""
        gc.collect()  # the last one's lock
        record = SweepRecord(f"of-{seeds}", None, [], [(name, 0, seeds) for name in "ab"])
        Store(store).create()
        Store(store).sweeps.begin(record)
        tracking = Tracking(self.uri(login), self.name, None)
        runs = SweepRuns(tracking, store, record.id, self.notices.append)
        try:
            place = runs.open(record, "sweep", {"a": "a", "b": "b"}, fresh)
            runs.describe({"command": "fairbandit"})
            for name in "ab":
                entry = replace(cell(seeds, points=3), id=name, name=name)
                if place.logged.get(name) != entry.extent:
                    runs.begin(replace(entry, extent=None, points=()))
                    meanwhile(name)
                    runs.finish(entry, FILES)
            meanwhile("report")
            place = runs.publish(REPORT, OVERVIEW)
            runs.end("FINISHED")
        finally:
            runs._lock.release()
        return place

    def assert_whole(self, seeds=2):
        (sweep,), cells = self.sweeps(), self.cells()
        assert self.statuses() == ["FINISHED"] * 3
        assert (self.files(sweep), sweep.tags["best"]) == (REPORT.keys(), "a")
        for run in cells.values():
            held = self.query("SELECT key, value, step FROM metrics WHERE run_uuid = ?", run.id)
            assert sorted(held) == sorted(cell(seeds, points=3).points)
            assert (self.files(run), run.tags[PARENT_TAG]) == (FILES.keys(), sweep.id)
        assert not any("fairbandit.missing_files" in run.tags for run in self.runs())


def post(address, path, login="admin", version=2, **body):
    url = f"{address}/api/{version}.0/mlflow/{path}"
    answer = requests.post(url, json=body, auth=(login, PASSWORD), timeout=60)
    assert answer.ok, answer.text
    return answer.json()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with mlflow_server(folder, logins=True) as address:
        for login in ("ada", "bo"):
            post(address, "users/create", username=login, password=PASSWORD)
        yield folder, address


@pytest.fixture
def server(running, request):
    with proxy_for(running[1]) as proxy:
        yield Server(*running, proxy, request.node.name)


@pytest.fixture
def steps(server, monkeypatch):
    """For tests that do the writer's work in their own process, and need not wait long."""
    prepare_process()
    monkeypatch.setattr(retries, "_LONGEST_PAUSE", 0.01)
    return server


def test_colleagues_who_run_one_sweep_leave_each_others_runs_alone(steps, tmp_path):
    steps.grant("bo", "MANAGE")
    first = steps.log(tmp_path / "ada")
    steps.ask("runs/update", run_id=first.run, status="RUNNING")
    adas, _ = steps.everything()
    for how in ({"fresh": True}, {"fresh": True}, {"seeds": 3}):
        assert steps.log(tmp_path / "bo", "bo", **how).run != first.run
    shutil.copytree(tmp_path / "ada", tmp_path / "cy")
    os.environ["LOGNAME"] = "cy"
    assert steps.log(tmp_path / "cy", "bo", fresh=True).run != first.run
    assert set(adas) < set(steps.everything()[0])
    assert len(steps.runs()) == 9


def test_runs_of_an_earlier_release_serve_their_own_store_and_no_other(steps, tmp_path):
    def as_of_an_earlier_release(store):
        Store(store).create()
        Store(store).sweeps.begin(SweepRecord("of-2", None, [], [("a", 0, 2), ("b", 0, 2)]))
        (store / "identity.json").unlink()

    Store(tmp_path / "older").create()  # but it has never run this sweep
    as_of_an_earlier_release(tmp_path / "colleague")
    first = steps.log(tmp_path / "ada")
    for run in steps.runs():
        steps.ask("runs/delete-tag", run_id=run.id, key=STORE_TAG)
    as_of_an_earlier_release(tmp_path / "ada")
    (tmp_path / "later").mkdir()
    (tmp_path / "later/format.json").write_text('{"format": 1}')
    os.utime(tmp_path / "later/format.json", (time.time() + 5,) * 2)
    as_of_an_earlier_release(tmp_path / "later")

    adas, _ = steps.everything()
    for name in ("older", "later", "colleague"):
        with pytest.MonkeyPatch.context() as patch:
            if name == "colleague":
                patch.setenv("LOGNAME", "colleague")
            assert steps.log(tmp_path / name, fresh=True).run != first.run
    assert set(adas) < set(steps.everything()[0])
    assert steps.log(tmp_path / "ada").run == first.run
    assert (len(steps.runs()), steps.runs("deleted")) == (12, [])
    assert steps.log(tmp_path / "ada", seeds=3).run == first.run
    assert (len(steps.runs()), len(steps.runs("deleted"))) == (12, 2)


def test_a_user_who_may_not_delete_can_replace_runs(steps, tmp_path):
    steps.grant("bo", "EDIT")
    for how in ({}, {"seeds": 3}, {"seeds": 3, "fresh": True}, {"seeds": 3}):
        place = steps.log(tmp_path, "bo", **how)
    assert [run.params for run in steps.cells().values()] == [{"horizon": "400"}] * 2
    assert {run.tags["fairbandit.seeds"] for run in steps.cells().values()} == {"3"}
    outside = sorted(run.name for run in steps.sweeps() if run.id != place.run)
    assert outside == ["(replaced) a"] * 2 + ["(replaced) b"] * 2
    assert steps.statuses() == ["FINISHED"] * 7
    assert "may not delete" in steps.notices[0]


@pytest.mark.parametrize("seed", range(2))
def test_faults_that_pass_lose_nothing_and_repeat_nothing(steps, tmp_path, seed):
    rng, failed = random.Random(seed), set()
    faults = [Fault(429), *itertools.starmap(Fault, itertools.product((502, 500, HANG_UP), (0, 1)))]

    def fault(path, body):
        if path.endswith("runs/create") and (tags := str(json.loads(body)["tags"])) not in failed:
            failed.add(tags)
            return Fault(502, passed_on=seed % 2)
        return rng.choice(faults) if rng.random() < 0.3 else None

    steps.proxy.fault = fault
    steps.log(tmp_path)
    steps.assert_whole()
    steps.log(tmp_path, seeds=3)
    steps.assert_whole(seeds=3)
    assert len(steps.runs("deleted")) == 2


@pytest.mark.parametrize(
    ("step", "deleted"),
    [("a", "a"), ("report", "a"), ("b", "sweep"), ("b", "sweep a b")],
)
def test_runs_are_deleted_during_the_sweep(steps, tmp_path, step, deleted):
    def delete(now):
        for run in steps.runs() if now == step else ():
            if run.name in deleted.split():
                steps.ask("runs/delete", run_id=run.id)

    steps.log(tmp_path, meanwhile=delete)
    gone = "a" in deleted.split() and step != "a"  # it was complete, so it stays deleted
    assert steps.statuses() == ["FINISHED"] * (3 - gone)
    (sweep,) = steps.sweeps()
    assert {run.tags[PARENT_TAG] for run in steps.cells().values()} == {sweep.id}
    assert (sweep.tags["best"], sweep.tags["command"]) == ("a", "fairbandit")
    steps.log(tmp_path)
    steps.assert_whole()


def test_a_file_that_is_too_large_is_all_that_is_lost(steps, tmp_path):
    steps.proxy.fault = lambda path, body: (
        Fault(413) if body in (b"plot", REPORT["report.html"]) else None
    )
    steps.log(tmp_path)
    (sweep,) = steps.sweeps()
    assert steps.statuses() == ["FINISHED"] * 3
    assert steps.files(sweep) == REPORT.keys() - {"report.html"}
    assert steps.files(steps.cells()["b"]) == {"seeds.csv"}
    assert "a is best" in sweep.tags["mlflow.note.content"]
    assert "[Report]" not in sweep.tags["mlflow.note.content"]
    assert {text.split()[0] for text in steps.notices} == {"report.html", "regret.png"}

    steps.proxy.fault = lambda path, body: None
    steps.log(tmp_path)
    steps.assert_whole()
    assert not steps.runs("deleted")
    assert "[Report]" in steps.sweeps()[0].tags["mlflow.note.content"]


@pytest.mark.parametrize("status", [400, 403, 500, HANG_UP])
def test_a_request_that_always_fails_is_all_that_is_lost(steps, tmp_path, monkeypatch, status):
    def fault(path, body):
        if path.endswith("log-batch") and (batch := json.loads(body)).get("metrics"):
            name = next(run.name for run in steps.runs() if run.id == batch["run_id"])
            return Fault(status) if name == "a" else None
        return None

    monkeypatch.setattr(retries, "_PATIENCE_WITH_ONE_REQUEST", 0.1)
    steps.proxy.fault = fault
    with pytest.raises(Unusable, match="it refused a "):
        steps.log(tmp_path)
    statuses = {run.name: run.status for run in steps.runs()}
    assert statuses == {"a": "KILLED", "b": "FINISHED", "sweep": "FINISHED"}
    steps.proxy.fault = lambda path, body: None
    steps.log(tmp_path)
    steps.assert_whole()


def test_the_command_outlasts_a_rate_limit_and_says_what_it_waits_for(server, lab):
    began = []

    def fault(path, body):
        if path.endswith("log-batch") and not began:
            began.append(time.monotonic())
        return Fault(429) if began and time.monotonic() < began[0] + 15 else None

    server.proxy.fault = fault
    where = {"MLFLOW_TRACKING_URI": server.uri(), "MLFLOW_EXPERIMENT_ID": server.id}
    outcome = lab.run("policy.tilt=0,1", "seeds=2", env=where)
    assert outcome.stderr.count("MLflow is busy or away (HTTP 429)") == 1
    assert server.statuses() == ["FINISHED"] * 3
    assert all(server.files(run) == FILES.keys() for run in server.cells().values())


def test_a_reader_keeps_the_results_and_is_told_to_choose_another_experiment(server, lab):
    command = ("seeds=2", f"tracking.uri={server.uri('bo')}")
    where = {"MLFLOW_EXPERIMENT_NAME": server.name, **NO_FIGURES}
    refused = lab.run(*command, env=where, status=3)
    assert f"may not write to the experiment {server.name!r}" in refused.stderr
    assert "Set tracking.experiment" in refused.stderr
    assert "Check tracking.uri" not in refused.stderr
    assert [row["status"] for row in refused.summary()] == ["finished"]
    assert lab.run(*command, "tracking.experiment=bo's", env=where).computed == 0
    assert not server.runs()


def test_a_wrong_experiment_id_is_named(steps, tmp_path):
    with pytest.raises(Unusable, match="MLFLOW_EXPERIMENT_ID is '999'"):
        SweepRuns(Tracking(steps.uri(), "fairbandit", None, experiment_id="999"), tmp_path, "s")


@pytest.mark.parametrize("shared", [True, False])
def test_files_go_to_a_servers_folder_only_if_it_sees_them(steps, tmp_path, shared):
    """Each process has its own /proc/self/cwd, as each machine has its own disk."""
    place = str(tmp_path / "lab") if shared else "/proc/self/cwd/lab"
    steps.name += " in a folder"
    made = steps.ask("experiments/create", "ada", name=steps.name, artifact_location=place)
    steps.id = made["experiment_id"]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        steps.log(tmp_path / "store")
    assert steps.statuses() == ["FINISHED"] * 3
    assert (tmp_path / "lab").exists() == shared
    assert len(list(tmp_path.glob("lab/*/artifacts/*"))) == 7 * shared
    assert ("[Report]" in steps.sweeps()[0].tags["mlflow.note.content"]) == shared
    assert ["--serve-artifacts" in text for text in steps.notices] == [True] * (not shared)
