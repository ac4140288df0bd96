"""One study, from its author to a reader, on the command line."""

import io
import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from orchestrator import load_results
from tests import commands
from tests.commands import fairbandit
from tests.forked import NO_FIGURES
from tests.manual import ROOT
from tests.orchestrator.logged import Logged
from tests.orchestrator.study import studies

SECRETS = ("s3cr3t-of-the-lab", "hunter2hunter2", "a-key-for-the-job")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its author's folder and store are gone."""
    home, file = tmp_path_factory.mktemp("author"), tmp_path_factory.mktemp("post") / "rival.zip"
    project, env = studies.write_project(home / "my lab"), {"LAB_TOKEN": SECRETS[0]}
    private = (
        f"instance.path={project / 'means.csv'}",
        f"store={project / 'kept'}",
        f"tracking.uri=http://ann:{SECRETS[1]}@127.0.0.1:9",
        f"+hydra.job.env_set.JOB_KEY={SECRETS[2]}",
    )
    ran = fairbandit(project, *studies.SWEEP, *private, env=env, stdin=subprocess.DEVNULL)
    (ran.output / "references.bib").write_text("@misc{mine}\n")
    (ran.output / "notes.txt").write_text(f"Ran in {project} with {SECRETS[0]}.\n")
    (project / "mine/tilting.py").write_text("raise SystemExit('edited since')\n")
    exported = fairbandit(project, "export", ran.output, file, env=env)
    results = load_results(ran.output)
    kept = SimpleNamespace(file=file, home=home, said=exported.text, seeds=results.seeds)
    kept.curves = results.seed_curves()
    shutil.rmtree(home)
    return kept


def test_it_is_imported_replayed_and_verified_on_a_new_store_with_an_empty_cache(study, tmp_path):
    env = {"FAIRBANDIT_CACHE": tmp_path / "cache", "CANARY": tmp_path / "ran", **NO_FIGURES}
    folder = fairbandit(tmp_path, "import", study.file, env=env).output
    assert folder == tmp_path / "imported" / "rival"
    assert not (tmp_path / "ran").exists()
    assert (folder / "project/mine/tilting.py").read_text() == studies.HELPER
    pd.testing.assert_frame_equal(load_results(folder).seeds, study.seeds)
    pd.testing.assert_frame_equal(load_results(folder).seed_curves(), study.curves)
    assert "were not computed here" in (folder / "report.html").read_text()
    assert "(imported)" in fairbandit(tmp_path, "store", "list").stdout
    (logged := Logged(tmp_path / "fairbandit-store/mlflow.db")).assert_complete(2)
    assert set(logged.cells()) == {"leaning imported=rival", "uniform imported=rival"}

    moved = folder.rename(tmp_path / "moved")
    rounds = pd.read_csv(io.StringIO(fairbandit(tmp_path, "replay", moved, 0, 2, env=env).stdout))
    (regret,) = study.seeds.query("cell == 0 and seed == 2")["welfare_regret"]
    assert (len(rounds), rounds["welfare_regret"].iloc[-1]) == (40, pytest.approx(regret))
    assert (tmp_path / "ran").exists()

    verified = fairbandit(tmp_path, "verify", study.file, "--yes", "--all", env=env)
    assert "Equal to the bit: 8\n" in verified.stdout
    assert verified.stdout.endswith("The versions are the same.\nVerified.\n")


def test_one_changed_number_is_caught_whether_or_not_the_checksums_fit(study, tmp_path):
    def change(arrays):
        arrays["welfare_regret"][1, 17] += 0.001

    changes = {
        "seeds/0.npz": studies.with_arrays(studies.members(study.file)["seeds/0.npz"], change)
    }
    stale = studies.altered(study.file, tmp_path / "stale.zip", changes, fit=False)
    refused = fairbandit(tmp_path, "verify", stale, "--yes", status=2)
    assert "stale.zip is damaged" in refused.stderr
    assert "seeds/0.npz does not match its checksum" in refused.stderr
    fitted = studies.altered(study.file, tmp_path / "fitted.zip", changes)
    caught = fairbandit(tmp_path, "verify", fitted, "--yes", "--seeds", "all", status=1).stdout
    assert "Equal to the bit: 7\n" in caught
    assert "leaning, seed 1: welfare_regret at round 18 is" in caught
    assert "the mean welfare_regret does not follow from the seeds" in caught


def test_export_lists_what_it_takes(study):
    names = set(studies.members(study.file))
    wanted = {f"project/mine/{name}" for name in ("leaning.py", "tilting.py", "weights.txt")}
    wanted |= {"project/means.csv", "project/mine/policy/leaning.yaml"}
    assert {name for name in names if name.startswith("project/")} == wanted
    outputs = ".hydra/config.yaml", "figures/regret.pdf", "report.html", "references.bib"
    assert {f"outputs/{name}" for name in (*outputs, "notes.txt", "versions.json")} <= names
    assert studies.members(study.file)["outputs/references.bib"] == b"@misc{mine}\n"
    assert all(name in study.said for name in names if name[:5] not in ("seeds", "study"))
    assert json.loads(studies.members(study.file)["study.json"])["variables"] == ["LAB_TOKEN"]


def test_it_holds_no_path_machine_or_secret(study):
    places = study.home, study.home.parent.name, ROOT, sys.prefix, f"{Path.home()}/"
    assert studies.holding(study.file, *places, *SECRETS) == []
    if len(socket.gethostname()) > 5:
        assert studies.holding(study.file, socket.gethostname()) == []
    assert "outputs/results.npz/index.npy" in studies.holding(study.file, "./means.csv")


@pytest.mark.parametrize("answer", ["", "n\n", "y\n"])
def test_verify_says_that_it_will_run_the_code_and_asks(study, tmp_path, answer):
    (typed := tmp_path / "typed").write_text(answer)
    with typed.open() as stdin:
        env = {"CANARY": tmp_path / "ran"}
        process = commands.start(tmp_path, "verify", study.file, stdin=stdin, env=env)
        outcome = commands.finish(process, 0 if answer == "y\n" else 2)
    assert "will run the code in rival.zip" in outcome.stderr
    assert "project/mine/tilting.py" in outcome.stderr
    assert (tmp_path / "ran").exists() == (answer == "y\n")
    assert not (tmp_path / "fairbandit-store").exists()


def test_a_rival_stands_beside_ones_own_policy_in_one_report(study, tmp_path):
    (tmp_path / "mine.csv").write_text(studies.MEANS)
    words = "policy=explore_first", "instance=file", "instance.path=mine.csv", *studies.QUICK
    own = fairbandit(tmp_path, *words, env=NO_FIGURES).output
    fairbandit(tmp_path, "report", study.file, own, "hydra.run.dir=both")
    ranking = load_results(tmp_path / "both").table("ranking")
    assert ranking["instance"].nunique() == 1
    page = (tmp_path / "both/report.html").read_text()
    assert "leaning imported=rival" in page
    assert "explore_first imported" not in page
    assert "joins several" in fairbandit(tmp_path, "export", "both", "a.zip", status=2).stderr
