"""`make test-oldest`: real sweeps, with each dependency at its lower bound.

They run on machines with no way out, since another release of Ray or MLflow has other defaults.
"""

import shutil
from importlib.metadata import version

import pytest
from packaging.version import Version

from bandits.base.cache import cache_folder
from tests.cluster.cluster import GRID, OWN, close_gate, held, open_gate
from tests.cluster.network import Network
from tests.commands import finish, wait_until
from tests.oldest.bounds import lower_bounds

MAIN_JOB = ("fairbandit", "-m", "policy=explore_first,reward_fair_ucb,dual_heuristic")
COMPILED = {"FAIRBANDIT_CACHE": cache_folder()}  # kept for the next run


@pytest.fixture(scope="module")
def network():
    try:
        network = Network()
    except pytest.skip.Exception as reason:
        pytest.fail(reason.msg)
    with network:
        yield network
        assert {machine.tries_to_leave() for machine in network.machines} == {0}


@pytest.fixture(scope="module")
def laptop(network):
    laptop = network.machine("laptop", SEEDS_BEFORE_GATE=1, **COMPILED)
    shutil.copytree(OWN, laptop.disk / "own")
    return laptop


def seeds(machine, outcome):
    return (machine.outside(outcome.output) / "seeds.csv").read_bytes()


@pytest.fixture(scope="module")
def local_seeds(laptop):
    inline = laptop.start("fairbandit", *GRID, "executor=inline", "store=inline")
    return seeds(laptop, finish(inline, timeout=1200))


def test_the_lower_bounds_are_what_is_installed():
    for name, bound in lower_bounds().items():
        assert Version(version(name.partition("[")[0])) == Version(bound), name


def test_the_main_job(laptop):
    outcome = finish(laptop.start(*MAIN_JOB, "executor=ray"), timeout=1200)
    assert outcome.computed == 300
    assert "Warning" not in outcome.text
    assert (laptop.outside(outcome.output) / "report.html").stat().st_size > 10_000
    assert laptop.run(*MAIN_JOB).computed == 0
    assert laptop.name_look_ups() == 0


def test_a_stopped_sweep_resumes(laptop, local_seeds):
    close_gate(laptop)
    command = ("fairbandit", *GRID, "store=stopped")
    sweep = laptop.start(*command, "executor=ray", "executor.workers=1")
    wait_until(lambda: held(laptop) and any(laptop.disk.glob("stopped/seeds/*/*.npy")), sweep)
    (driver,) = (pid for pid, line in laptop.processes().items() if "bin/fairbandit -m" in line)
    laptop.run("kill", driver)
    assert "To resume" in finish(sweep, 143).stderr
    open_gate(laptop)
    resumed = laptop.run(*command)
    assert 0 < resumed.computed < 24
    assert seeds(laptop, resumed) == local_seeds


def test_two_nodes(network, local_seeds):
    head, worker = nodes = [
        network.machine(name, RAY_AUTH_TOKEN="of-this-test", **COMPILED)
        for name in ("head", "worker")
    ]
    shutil.copytree(OWN, head.disk / "own")
    for node, role in ((head, ("head", "head")), (worker, ("worker", "head:6379"))):
        serving = node.serve("fairbandit", "node", *role, "--num-cpus=1")
        wait_until(lambda n=node: n.answers("127.0.0.1:52365/api/local_raylet_healthz"), serving)
    close_gate(*nodes)
    sweep = head.start("fairbandit", *GRID, "executor.address=head:6379")
    wait_until(lambda: all(map(held, nodes)), sweep, timeout=600)
    open_gate(*nodes)
    assert seeds(head, finish(sweep)) == local_seeds
