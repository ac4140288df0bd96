"""Set-ups that cannot work get a message that says what to change, and never a local run."""

import shutil

import pytest

from tests.cluster.cluster import GRID, close_gate, open_gate
from tests.commands import finish, wait_until

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]
_SMALL = ("policy=explore_first", "horizon=100", "seeds=2")


def _refused(cluster, **how):
    outcome = finish(cluster.start(*_SMALL, *cluster.fresh(), **how), None)
    assert outcome.status != 0
    assert "Traceback" not in outcome.text
    assert "computed" not in outcome.stdout
    return outcome.stderr


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("head:6378", "No Ray cluster answers at head:6378"),
        ("127.0.0.1:8265", "is a web server, such as Ray's dashboard"),
        ("http://127.0.0.1:8265", "a dashboard's URL"),
        ("head:10001", "not the port of a Ray head"),
        ("ray://head:6379", "is the head's own port"),
    ],
)
def test_a_wrong_address(cluster, address, message):
    assert message in _refused(cluster, address=address)


def test_a_head_that_is_cut_off(cluster):
    cluster.machine("cut-off").unplug()
    assert "No Ray cluster answers at cut-off:6379" in _refused(cluster, address="cut-off:6379")


@pytest.mark.parametrize(
    ("address", "token"), [("head:6379", "wrong"), ("head:6379", None), ("ray://head:10001", "x")]
)
def test_a_wrong_token(cluster, address, token):
    assert "Set RAY_AUTH_TOKEN" in _refused(cluster, address=address, env={"RAY_AUTH_TOKEN": token})


def test_a_machine_that_is_not_a_node(cluster):
    assert "is not a node" in _refused(cluster, on=cluster.laptop("stranger"))


def test_a_job_that_would_lose_its_results(cluster):
    outcome = finish(cluster.submit(*_SMALL), None)
    assert outcome.status != 0
    assert "Set store to an absolute path" in outcome.text


def test_nodes_with_other_code_are_named_and_left_out(cluster, local_seeds):
    stale, bare = cluster.machine("stale"), cluster.machine("bare")
    with (stale.source / "bandits/run/simulation.py").open("a") as file:
        file.write("# another version\n")
    cluster.join({stale: 1, bare: 1})
    shutil.rmtree(bare.source)
    own = cluster.fresh()
    close_gate(*cluster.workers)
    sweep, said = cluster.start_heard(*GRID, *own)
    wait_until(lambda: said().count("Refused node") == 2, sweep)
    open_gate(*cluster.workers)
    assert cluster.seeds(finish(sweep)) == local_seeds
    assert f"{stale.label}: it has fairbandit code " in said()
    assert f"{bare.label}: it has no fairbandit installed" in said()
    nodes = set(cluster.runs(own)["gated"][1]["nodes"].split(","))
    assert nodes <= {worker.label for worker in cluster.workers}


def test_a_driver_whose_libraries_no_node_has(cluster):
    newer = cluster.head.disk / "newer"
    shutil.copytree(cluster.head.source, newer)
    (newer / "numba-9.0.dist-info").mkdir()
    (newer / "numba-9.0.dist-info/METADATA").write_text("Name: numba\nVersion: 9.0\n")
    message = _refused(cluster, env={"PYTHONPATH": cluster.head.home / "newer"})
    assert "(the driver has 9.0)" in message
    assert "No node of the cluster can be used" in message
    assert all(worker.label in message for worker in cluster.workers)
