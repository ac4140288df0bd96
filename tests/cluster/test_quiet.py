"""Nothing that we start aims a socket off its own network."""

import os

import pytest

from tests.commands import wait_until

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]


def test_a_local_run_and_a_cluster_of_one_machine(cluster):
    alone, small = cluster.machine("alone"), ("policy=explore_first", "horizon=100", "seeds=2")
    idle = alone.processes()
    embedded = alone.run("fairbandit", *small, "executor=ray")
    assert not list(alone.disk.glob("fairbandit-????????"))

    one_cpu = ("taskset", "--cpu-list", min(os.sched_getaffinity(0)))
    head = alone.serve(*one_cpu, "fairbandit", "node", "head", "127.0.0.1")
    wait_until(lambda: alone.answers("127.0.0.1:52365/api/local_raylet_healthz"), head)
    attached = alone.run("fairbandit", *small, "fresh=true", "executor.address=127.0.0.1:6379")
    assert ",CPU,1," in str(alone.processes())
    assert embedded.computed == attached.computed == 2
    assert alone.tries_to_leave() == alone.name_look_ups() == 0
    listening = [line.split()[3] for line in alone.run("ss", "-Hltn").stdout.splitlines()]
    assert listening
    assert all("127.0.0.1" in address for address in listening), listening

    (node,) = (pid for pid, line in alone.processes().items() if "fairbandit node head" in line)
    alone.run("kill", node)
    wait_until(lambda: alone.processes().keys() == idle.keys(), timeout=60)

    # The count does notice, once our own head is out of its reach.
    alone.run("ip", "route", "flush", "dev", "eth0")
    assert not alone.answers(f"http://{cluster.head.ip}:52365/")
    assert alone.tries_to_leave() > 0
