"""However and whenever a pool ends, nothing of it is left."""

import os
import sys
import time
from pathlib import Path

import psutil
import pytest

from orchestrator.executors import ExecutorError, make_executor
from tests.commands import start, wait_until
from tests.orchestrator.executors.tasks import outcomes

_DRIVER = """
import time
from pathlib import Path
from orchestrator.executors import make_executor
executor = make_executor({"name": "ray", "workers": 1}, log_file=Path("log"))
executor.call("", time.sleep, 600)
list(executor.events())
"""


def living(session):
    found = []
    for process in psutil.process_iter(["status", "name"]):
        try:
            if os.getsid(process.pid) == session and process.info["status"] != "zombie":
                found.append(process.info["name"])
        except ProcessLookupError:
            continue
    return found


def warden_of(pid):
    """Its session, which all of Ray shares, and its folder."""
    for child in psutil.Process(pid).children():
        try:
            command = child.cmdline()
        except psutil.NoSuchProcess:
            continue
        if command[2:3] and command[2].endswith("warden.py"):
            yield child.pid, Path(command[3])


@pytest.fixture
def started(tmp_path):
    executors = []

    def start_one():
        before = set(warden_of(os.getpid()))
        executors.append(make_executor({"name": "ray", "workers": 1}, log_file=tmp_path / "log"))
        executors[-1].start()
        return executors[-1], *wait_until(lambda: set(warden_of(os.getpid())) - before).pop()

    yield start_one
    for executor in executors:
        executor.close()


@pytest.mark.parametrize("moment", ["python", "gcs_server", "raylet", "ray::"])
def test_close_leaves_nothing_at_any_moment(started, moment):
    executor, session, folder = started()
    executor.call("", time.sleep, 600)
    wait_until(lambda: any(name.startswith(moment) for name in living(session)))
    executor.close()
    wait_until(lambda: not living(session) and not folder.exists(), timeout=3)


def test_a_killed_driver_leaves_nothing(tmp_path):
    driver = start(tmp_path, "-c", _DRIVER, program=[sys.executable])
    session, folder = wait_until(lambda: list(warden_of(driver.pid)), driver)[0]
    wait_until(lambda: any(name.startswith("ray::") for name in living(session)), driver)
    driver.kill()
    driver.communicate()
    wait_until(lambda: not living(session) and not folder.exists(), timeout=5)


def test_two_pools_keep_apart_in_awkward_surroundings_and_report_their_end(
    started, tmp_path, monkeypatch
):
    deep = tmp_path / ("é and a space " * 8)
    deep.mkdir()
    (deep / "random.py").write_text("raise ImportError('a file of the user')")
    monkeypatch.chdir(deep)
    monkeypatch.setenv("RAY_TMPDIR", str(deep))
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    (first, session, folder), (second, _, _) = started(), started()
    for executor in (first, second):
        executor.call("pid", os.getpid)
    notices = [getattr(event, "notice", "") for event in second.events()]
    assert "give executor.address" in "".join(notices)

    raylet = psutil.Process(outcomes(first)["pid"]).parent()
    raylet.parent().kill()
    first.call("pid", os.getpid)
    with pytest.raises(ExecutorError, match="Ray has stopped"):
        outcomes(first)
    wait_until(lambda: not living(session) and not folder.exists(), timeout=3)

    second.call("pid", os.getpid)
    psutil.Process(outcomes(second)["pid"]).parent().kill()
    second.call("wait", time.sleep, 600)
    with pytest.raises(ExecutorError, match="has stopped"):
        outcomes(second)
