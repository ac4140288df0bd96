"""Nothing that we start aims a socket off its own network."""

import os
import shutil

import pytest

from tests.cluster.cluster import OWN
from tests.commands import wait_until
from tests.manual import blocks

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]


PROXY = """
import socket
with socket.create_server(("127.0.0.1", 3128)) as listener, open("proxied", "wb", 0) as log:
    while True:
        with listener.accept()[0] as connection:
            log.write(connection.recv(80) or b"?")
"""


def test_a_local_run_and_the_manuals_cluster_of_one_machine(cluster):
    proxies = dict.fromkeys(("http_proxy", "https_proxy"), "http://127.0.0.1:3128")
    alone, small = cluster.machine("alone", **proxies), ("horizon=100", "seeds=2", "executor=ray")
    proxy = alone.serve("python", "-c", PROXY)
    wait_until((alone.disk / "proxied").exists, proxy)
    idle = alone.processes()
    assert alone.run("fairbandit", "policy=explore_first", *small).computed == 2
    assert not list(alone.disk.glob("fairbandit-????????"))

    def shell(command, status=0):
        (exports,) = (x for x in blocks("docs/cluster.md", "sh") if "export RAY_API" in x)
        return alone.run("sh", "-c", f"{exports}\n{command}", status=status)

    head = alone.serve("fairbandit", "node", "head", "127.0.0.1", "--num-cpus", "0")
    health = "wget -qO- 127.0.0.1:52365/api/local_raylet_healthz"
    wait_until(lambda: shell(health, None).status == 0, head)
    one_cpu = ("taskset", "--cpu-list", min(os.sched_getaffinity(0)))
    worker = alone.serve(*one_cpu, "fairbandit", "node", "worker", "127.0.0.1:6379")
    wait_until(lambda: ",CPU,1," in str(alone.processes()), worker)

    # `ls` finds nothing if a node has unpacked the folder again under the driver.
    shutil.copytree(OWN, alone.disk / "study")
    sweep = f"fairbandit --config-dir . policy=gated {' '.join(small)} store=$HOME/kept"
    job = shell(f'ray job submit --working-dir study -- sh -c "{sweep} && ls gated.py"')
    assert job.computed == 2
    assert job.output.is_relative_to(alone.home / "kept")
    assert job.text.index(str(job.output)) < job.text.index("Computing seeds")

    assert (alone.disk / "proxied").read_text() == ""
    assert alone.tries_to_leave() == alone.name_look_ups() == 0
    listening = [line.split()[3] for line in alone.run("ss", "-Hltn").stdout.splitlines()]
    assert listening
    assert all("127.0.0.1" in address for address in listening), listening

    nodes = (pid for pid, line in alone.processes().items() if "fairbandit node " in line)
    alone.run("kill", *nodes)
    wait_until(lambda: alone.processes().keys() == idle.keys(), timeout=60)

    # The count does notice, once our own head is out of its reach.
    alone.run("ip", "route", "flush", "dev", "eth0")
    alone.run("wget", "--no-proxy", "--tries=1", f"http://{cluster.head.ip}:52365/", status=4)
    assert alone.tries_to_leave() > 0
