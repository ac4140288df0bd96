"""The contract of `base.Executor`, on each executor, and what is peculiar to embedded Ray."""

import ipaddress
import os
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import bandits
from bandits import Feedback, Scenario
from bandits.model.rewards import Rewards
from bandits.run.simulation import simulate
from orchestrator.executors import auto, make_executor
from orchestrator.executors.base import CallDone, Failed, ShardDone
from orchestrator.executors.local import LocalExecutor
from orchestrator.snapshots import PolicySpec, Spec, node_of
from tests.commands import wait_until
from tests.orchestrator.executors import tasks
from tests.orchestrator.executors.tasks import bits, outcomes, task

pytestmark = pytest.mark.xdist_group("executors")


@pytest.fixture(scope="module")
def log_file(tmp_path_factory):
    return tmp_path_factory.mktemp("pool") / "log"


@pytest.fixture(scope="module")
def pool(log_file):
    executor = make_executor({"name": "ray", "workers": 2}, log_file=log_file)
    yield executor
    executor.close()


@pytest.fixture(scope="module")
def local(log_file):
    executor = make_executor({"name": "auto", "workers": 1}, log_file=log_file)
    yield executor
    executor.close()


@pytest.fixture(params=["inline", "local", "pool"])
def executor(request, log_file):
    if request.param == "inline":
        return make_executor({"name": "inline"}, log_file=log_file)
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["local", "pool"])
def apart(request):
    """Its seeds run in other processes."""
    return request.getfixturevalue(request.param)


def expected(seeds):
    return bits(simulate(task("").policy.build(), tasks.INSTANCE, horizon=20, seeds=seeds))


def test_seeds_come_back_once_with_the_bits_of_a_direct_run(executor):
    executor.submit(task("many"), range(300))
    executor.submit(task("scattered"), [3, 2**53, 1])
    executor.submit(task("none"), [])
    found = outcomes(executor)
    assert found.keys() == {"many", "scattered"}
    assert bits(found["many"]) == expected(range(300))
    assert bits(found["scattered"]) == expected([1, 3, 2**53])


def test_work_queued_meanwhile_is_waited_for(executor):
    executor.call("0", abs, 0)
    values = []
    for event in executor.events():
        if isinstance(event, CallDone):
            values.append(event.value)
            if len(values) < 4:
                executor.call(str(len(values)), abs, -len(values))
    assert values == [0, 1, 2, 3]


def test_errors_fail_their_own_work_and_no_other(executor):
    executor.submit(task("raises", "raise KeyError('two\\\\nlines')"), range(9))
    executor.submit(task("exits", "sys.exit(3)"), range(9))
    executor.submit(task("innocent"), range(9))
    executor.call("call", int, "x")
    found = outcomes(executor)
    assert found["raises"].error.startswith("KeyError: 'two")
    assert "in choose" in found["raises"].details
    assert found["exits"].error == "SystemExit: 3"
    assert found["call"].error.startswith("ValueError: invalid literal")
    assert bits(found["innocent"]) == expected(range(9))


def test_cancelled_work_is_never_heard_of_again(executor):
    executor.submit(task("cancelled", "import time; time.sleep(0.01)"), range(100_000))
    executor.submit(task("kept"), range(9))
    next(event for event in executor.events() if getattr(event, "key", "") == "cancelled")
    executor.cancel("cancelled")
    executor.call("after", abs, -1)
    assert outcomes(executor).keys() - {"kept"} == {"after"}


def test_a_long_seed_shows_its_progress_and_can_be_cancelled(executor):
    executor.submit(replace(task("endless"), scenario=Scenario(tasks.INSTANCE, 10**9)), [0])
    shown = set()
    for beat in executor.events():
        if beat.under_way:
            assert beat.seconds_left > 100
            shown.add(beat.under_way)
        if len(shown) == 2:
            executor.cancel("endless")
    assert 0 < min(shown) < max(shown) < 1
    executor.submit(task("next"), range(9))
    assert bits(outcomes(executor)["next"]) == expected(range(9))


def test_a_world_that_exists_only_in_memory_reaches_the_workers(executor):
    class Exact(Rewards):
        sigma, bounded = 0.5, True

        def draw(self, means, rng):
            return means

    class Follower(bandits.Policy):
        def choose(self, seen, rng):
            return rng.dirichlet(1 + seen.totals)

    def first_arm(means, guarantee, pi):
        return pi[0]

    own = replace(
        task("world"),
        policy=PolicySpec.of(node_of(Follower())),
        scenario=Scenario(tasks.INSTANCE, 20, Spec.of(node_of(Exact())), Feedback(2, 3)),
        metrics={"first_arm": Spec.of(node_of(first_arm))},
    )
    executor.submit(own, range(5))
    world = {"rewards": Exact(), "metrics": {"first_arm": first_arm}, "delay": 2, "batch": 3}
    direct = simulate(Follower(), tasks.INSTANCE, horizon=20, seeds=5, **world)
    assert bits(outcomes(executor)["world"]) == bits(direct)


def test_actors_go_on_while_the_driver_reads_nothing(pool, tmp_path):
    for number in range(8):
        pool.call(str(number), bytes, 1 << 20)  # far more than a socket holds
    pool.call("last", (tmp_path / "reached").touch)
    wait_until((tmp_path / "reached").exists)
    assert len(outcomes(pool)) == 9


def test_work_runs_on_one_thread_in_the_users_surroundings(executor):
    executor.call("here", tasks.surroundings)
    assert outcomes(executor)["here"] == tasks.surroundings() | {"threads": {1}}


def test_a_shard_that_always_kills_its_worker_fails_alone(apart, log_file):
    apart.submit(task("killer", "os.abort()"), range(50))
    apart.submit(task("innocent"), range(50))
    found = outcomes(apart)
    assert "killed its worker 4 times" in found["killer"].error
    assert bits(found["innocent"]) == expected(range(50))
    assert "in choose" in log_file.read_text()  # where it crashed


def test_a_worker_that_is_asked_to_end_is_lost_and_fails_no_cell(apart, tmp_path):
    once = f"os.path.isdir({str(tmp_path)!r}) and not os.rmdir({str(tmp_path)!r})"
    apart.submit(task("asked", f"{once} and os.kill(os.getpid(), 15)"), [0])
    assert bits(outcomes(apart)["asked"]) == expected([0])
    assert not tmp_path.exists()


@pytest.mark.parametrize("then", ["pass", "raise KeyError", "os.abort()"])
def test_events_end_when_the_compiling_worker_answers_after_the_last_seed(pool, tmp_path, then):
    pool.call("busy", wait_until, (tmp_path / "held").exists)  # so that the other worker compiles
    pool.submit(tasks.straggling(f"overtaken, {then}", tmp_path, then), range(2))
    seeds, deadline = [], time.monotonic() + 90
    for event in pool.events():
        assert time.monotonic() < deadline, "the work has ended, and the driver was not told"
        if isinstance(event, ShardDone):
            seeds += event.trace.seeds.tolist()
        if len(seeds) == 2:
            (tmp_path / "go").touch()
    assert seeds == [0, 1]


def turning_to(pool, log_file, monkeypatch):
    """The default executor, with a Ray that is up already and worth it after a moment."""
    monkeypatch.setattr(auto, "WORTH_RAY", 0.2)
    monkeypatch.setattr(auto, "TRUSTED_AFTER", 0.2)
    return closing(local := LocalExecutor(log_file)), auto.AutoExecutor(local, pool, cpus=2)


def test_long_work_goes_on_to_ray_and_no_seed_is_lost_or_doubled(pool, log_file, monkeypatch):
    closed, executor = turning_to(pool, log_file, monkeypatch)
    slow = "import time; time.sleep(0.002); seen.round or print('On Ray:', 'ray' in sys.modules)"
    with closed:
        for key in "first", "second":
            executor.submit(task(key, slow), range(60))
        found = outcomes(executor)
    assert bits(found["first"]) == bits(found["second"]) == expected(range(60))
    assert "On Ray: False" in log_file.read_text()
    assert "On Ray: True" in log_file.read_text()


def test_a_seed_that_hangs_is_named_and_holds_up_no_other_cell(pool, log_file, monkeypatch):
    closed, executor = turning_to(pool, log_file, monkeypatch)
    with closed:
        executor.submit(task("hangs", "import time; time.sleep(600)"), [0])
        next(beat for beat in executor.events() if executor.silent())
        executor.submit(task("innocent"), [0])
        next(event for event in executor.events() if isinstance(event, ShardDone))
        assert [key for key, _ in executor.silent()] == ["hangs"]
        executor.cancel("hangs")
        assert not outcomes(executor)


def test_a_result_that_cannot_travel_is_a_failure(pool):
    pool.call("generator", tasks.unsendable)
    assert "cannot pickle" in outcomes(pool)["generator"].error


def test_an_installed_policy_that_differs_on_the_worker_is_refused(pool, monkeypatch):
    monkeypatch.setattr("orchestrator.executors.ray.executor.code_digest", lambda _: "the driver's")
    pool.submit(replace(task(""), key="edited"), range(3))
    failed = outcomes(pool)["edited"]
    assert isinstance(failed, Failed)
    assert "has other code for own.Own" in failed.error


def test_prints_go_to_the_log(apart, log_file):
    apart.submit(task("chatty", "print('round', seen.round)"), [0])
    outcomes(apart)
    assert "round 19" in log_file.read_text()


def test_ray_listens_on_loopback_with_its_own_home_and_token(pool):
    pool.call("pid", os.getpid)
    raylet = psutil.Process(outcomes(pool)["pid"]).parent()
    pool_process = raylet.parent()
    sockets = [
        s for p in (pool_process, *pool_process.children(recursive=True)) for s in _sockets(p)
    ]
    assert any(s.status == psutil.CONN_LISTEN for s in sockets)
    for end in (end for s in sockets for end in (s.laddr, s.raddr) if end):
        assert ipaddress.ip_address(end.ip.removeprefix("::ffff:")).is_loopback
    assert Path(raylet.environ()["HOME"]) != Path.home()
    assert raylet.environ()["RAY_AUTH_TOKEN"] != os.environ.get("RAY_AUTH_TOKEN")


def _sockets(process):
    try:
        return process.net_connections()
    except psutil.NoSuchProcess:
        return []
