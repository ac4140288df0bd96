"""Sweeps that are killed, stopped, starved of disk or crowded, all with real processes."""

import os
import signal
import subprocess

import pytest

from tests.commands import finish, wait_until
from tests.orchestrator.lab import Lab

GRID = ("policy.tilt=0,1,2", "seeds=4")


def stored(lab):
    return len(list(lab.store.glob("seeds/*/*.npy")))


def test_a_sweep_killed_again_and_again_ends_with_the_same_results(lab, tmp_path):
    def kill_when(condition, *arguments, whole_group):
        process = lab.start(*GRID, *arguments, start_new_session=True)
        wait_until(condition, process)
        (os.killpg if whole_group else os.kill)(process.pid, signal.SIGKILL)
        finish(process, -signal.SIGKILL)
        wait_until(lambda: not lab.processes(), timeout=30)

    lab.allow(0)
    kill_when((lab.store / "mlflow.lock").exists, whole_group=True)  # making the database

    lab.allow(lab.begun + 3)
    kill_when(lambda: stored(lab) and lab.logged.cells(), "executor=ray", whole_group=False)
    assert set(lab.logged.statuses()) == {"KILLED"}

    lab.allow(10**9)
    kill_when(lambda: lab.logged.query("SELECT 1 FROM metrics LIMIT 1"), whole_group=True)
    assert "RUNNING" in lab.logged.statuses()

    resumed = lab.run(*GRID)
    assert resumed.computed < 12
    lab.logged.assert_complete(cells=3)
    assert resumed.seeds() == Lab(tmp_path / "undisturbed").run(*GRID).seeds()


@pytest.mark.parametrize(
    ("executor", "send", "number"),
    [
        ("ray", os.killpg, signal.SIGINT),
        ("auto", os.killpg, signal.SIGINT),
        ("inline", os.kill, signal.SIGTERM),
    ],
    ids=["Ctrl-C on Ray", "Ctrl-C", "SIGTERM"],
)
def test_a_stop_waits_for_no_seed_marks_runs_killed_and_says_how_to_resume(
    lab, executor, send, number
):
    lab.allow(3)
    process = lab.start(*GRID, f"executor={executor}", "fresh=true", start_new_session=True)
    wait_until(lambda: lab.begun > 3 and lab.logged.cells(), process)
    send(process.pid, number)
    stopped = finish(process, 128 + number)
    assert lab.begun <= 3 + 2  # the seeds that were held up never ended, and no other began
    assert "Traceback" not in stopped.text
    assert stopped.stderr.endswith(f"seeds=4 executor={executor}\n")
    wait_until(lambda: not lab.processes(), timeout=30)
    assert set(lab.logged.statuses()) == {"KILLED"}
    assert stored(lab)


def test_two_cells_raise_and_the_rest_finish(lab):
    lab.allow(2)
    process = lab.start("policy.tilt=-1,-2,1", "seeds=2")
    failures = []
    while len(failures) < 2:  # while the third cell is still held up
        line = process.stderr.readline()
        assert line
        failures += [line] * line.startswith("FAILED")
    lab.allow(10**9)
    outcome = finish(process, status=1)
    assert "mine tilt=-1: ValueError: no [bold]luck[/bold] at -1" in failures[0]
    assert [row["status"] for row in outcome.summary()] == ["failed", "failed", "finished"]
    assert (outcome.output / "report.html").exists()
    cells = lab.logged.cells()
    assert lab.logged.sweeps()[0].status == "FAILED"
    assert cells["mine tilt=1"].status == "FINISHED"
    for run in (cells["mine tilt=-1"], cells["mine tilt=-2"]):
        assert run.status == "FAILED"
        assert "luck" in run.tags["error"]
        assert "mine.py" in (run.files / "error.txt").read_text()


def test_a_full_disk_keeps_what_was_stored(lab):
    disk = lab.store
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("cannot mount a small tmpfs here; it takes root on Linux")
    try:
        lab.allow(3)
        process = lab.start(*GRID)
        wait_until(lambda: lab.begun > 3 and lab.logged.cells(), process)
        with pytest.raises(OSError, match="No space"):
            (disk / "ballast").write_bytes(bytes(16 << 20))
        lab.allow(10**9)
        full = finish(process, status=3)
        assert "No space left on device" in full.stderr
        assert "To resume" in full.stderr
        assert "Traceback" not in full.text
        (disk / "ballast").unlink()
        assert 0 < lab.run(*GRID).computed < 12
        lab.logged.assert_complete(cells=3)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_four_sweeps_start_at_once_on_a_new_store(lab):
    """Two of them are the same sweep."""
    processes = [lab.start(f"policy.tilt={tilt}", "seeds=2") for tilt in (0, 1, 2, 2)]
    outcomes = [finish(process) for process in processes]
    assert len({outcome.output for outcome in outcomes}) == 4
    assert lab.begun == 6
    assert lab.logged.statuses() == ["FINISHED"] * 6
    assert len(lab.logged.query("SELECT DISTINCT experiment_id FROM runs")) == 1
