"""However and whenever a pool ends, nothing of it is left."""

import os
import shutil
import signal
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from orchestrator.executors import ExecutorError, make_executor
from orchestrator.executors.ray.environment import pool_environment, private_folder
from orchestrator.snapshots import PolicySpec
from tests.commands import finish, start, wait_until
from tests.orchestrator.executors.tasks import outcomes, task

_DRIVER = """
import time
from pathlib import Path
from orchestrator.executors import make_executor
executor = make_executor({"name": "ray", "workers": 1}, log_file=Path("log"))
executor.call("", time.sleep, 600)
list(executor.events())
"""
_CALLER_WITH_A_RAY = """
import os, signal, ray
from pathlib import Path
from orchestrator.executors import make_executor

def state():
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    return dict(os.environ), os.getcwd(), handlers, ray.get(kept)

ray.init(address="local", num_cpus=0, include_dashboard=False, resources={"TPU": 0})
kept = ray.put("the caller's")
before = state()
executor = make_executor({"name": "ray", "workers": 1}, log_file=Path("log"))
executor.call("", print, "an actor's words")
assert any(hasattr(event, "value") for event in list(executor.events()))
assert state() == before
executor.close()
assert state() == before
"""
_DRIVER_OF_A_HUNG_SEED = """
from pathlib import Path
from orchestrator.executors import make_executor
from tests.orchestrator.executors.tasks import task
executor = make_executor({"name": "auto"}, log_file=Path("log"))
executor.submit(task("", "os.system('touch hung; sleep 600')"), [0])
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


def pools_of(pid):
    """Of each pool process: its session, which all of Ray shares, and its folder."""
    for child in psutil.Process(pid).children():
        with suppress(psutil.NoSuchProcess):
            if any(word.endswith(".pool_process") for word in child.cmdline()):
                yield child.pid, Path(child.cwd())


@pytest.fixture
def started(tmp_path):
    executors = []

    def start_one():
        before = set(pools_of(os.getpid()))
        executors.append(make_executor({"name": "ray", "workers": 1}, log_file=tmp_path / "log"))
        executors[-1].start()
        return executors[-1], *wait_until(lambda: set(pools_of(os.getpid())) - before).pop()

    yield start_one
    for executor in executors:
        executor.close()


@pytest.mark.parametrize("moment", ["python", "gcs_server", "raylet", "ray::"])
def test_close_leaves_nothing_at_any_moment(started, moment):
    executor, session, folder = started()
    executor.call("", time.sleep, 600)
    wait_until(lambda: any(name.startswith(moment) for name in living(session)))
    executor.close()
    wait_until(lambda: not living(session) and not folder.exists(), timeout=20)


@pytest.mark.system
def test_a_ray_that_times_out_while_starting_is_started_again(started, tmp_path):
    executor, session, folder = started()
    pool = psutil.Process(session)
    wait_until(lambda: "raylet" in living(session))
    next(child for child in pool.children() if child.name() == "raylet").kill()
    executor.call("answer", abs, -1)
    assert outcomes(executor) == {"answer": 1}
    assert "Starting Ray again" in (tmp_path / "log").read_text()
    executor.close()
    wait_until(lambda: not living(session) and not folder.exists(), timeout=20)


def test_small_work_starts_one_process_which_ends_with_a_killed_driver(tmp_path):
    path = {"PYTHONPATH": Path(__file__).parents[3]}
    driver = start(tmp_path, "-c", _DRIVER_OF_A_HUNG_SEED, program=[sys.executable], env=path)
    wait_until((tmp_path / "hung").exists, driver)
    (worker,) = psutil.Process(driver.pid).children()
    assert "raylet" not in living(worker.pid)
    driver.kill()
    driver.communicate()
    wait_until(lambda: not living(worker.pid), timeout=20)


def test_a_killed_driver_leaves_nothing(tmp_path):
    driver = start(tmp_path, "-c", _DRIVER, program=[sys.executable])
    session, folder = wait_until(lambda: list(pools_of(driver.pid)), driver)[0]
    wait_until(lambda: any(name.startswith("ray::") for name in living(session)), driver)
    driver.kill()
    driver.communicate()
    wait_until(lambda: not living(session) and not folder.exists(), timeout=20)


@pytest.mark.system
def test_a_script_keeps_its_own_ray_environment_and_handlers(tmp_path):
    (tmp_path / "unguarded.py").write_text(_CALLER_WITH_A_RAY)
    folder = private_folder()
    quiet = pool_environment(folder, embedded=True)
    try:
        assert not finish(
            start(tmp_path, "unguarded.py", program=[sys.executable], env=quiet)
        ).stdout
    finally:
        shutil.rmtree(folder, ignore_errors=True)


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
    wait_until(lambda: not living(session) and not folder.exists(), timeout=20)

    second.call("pid", os.getpid)
    psutil.Process(outcomes(second)["pid"]).parent().kill()
    second.call("wait", time.sleep, 600)
    with pytest.raises(ExecutorError, match="has stopped"):
        outcomes(second)


def test_on_a_new_machine_the_engine_is_compiled_while_ray_starts(tmp_path, monkeypatch):
    monkeypatch.setenv("FAIRBANDIT_CACHE", str(tmp_path / "cache"))
    before, pools = set(psutil.Process().children()), set(pools_of(os.getpid()))
    executor = make_executor({"name": "ray", "workers": 1}, log_file=tmp_path / "log")
    with closing(executor):
        executor.submit(replace(task(""), policy=PolicySpec("bandits.Uniform", {})), [0])
        ((session, _),) = wait_until(lambda: set(pools_of(os.getpid())) - pools)
        os.killpg(session, signal.SIGSTOP)  # so no actor can be the one that compiles
        wait_until(lambda: list((tmp_path / "cache").glob("compiled/*/*.bin")))
    assert not set(psutil.Process().children()) - before
