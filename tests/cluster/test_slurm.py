"""`executor=slurm` and slurm/sweep.sbatch, on real Slurm with two nodes."""

import os
import re
import tempfile
from collections import Counter
from pathlib import Path

import pytest

from tests.cluster.cluster import (
    GRID,
    QUICK_HEALTH_CHECKS,
    close_gate,
    held,
    held_niceness,
    open_gate,
)
from tests.cluster.network import ROOT
from tests.cluster.slurm import Slurm, require_slurm
from tests.commands import finish, wait_until

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]
HALF_OF_EACH_NODE = ("--nodes=2", "--ntasks-per-node=1", "--cpus-per-task=1", "--time=30")
SLOW_AGENT = """
import os, sys, time
if any(word.endswith("dashboard/agent.py") for word in sys.orig_argv):
    if os.path.exists(flag := os.path.expanduser("~/slow-once")):
        os.remove(flag)
        time.sleep(600)
"""


@pytest.fixture(scope="module")
def slurm(network, local_seeds):
    require_slurm()
    with tempfile.TemporaryDirectory() as shared:
        os.chmod(shared, 0o755)  # one test is not root
        slurm = Slurm(network, Path(shared))
        yield slurm
        for machine in slurm.machines:
            machine.power_off()


def assert_nothing_is_left(slurm):
    for machine in slurm.machines:
        wait_until(lambda m=machine: "python" not in str(m.processes()), timeout=60)
        wait_until(lambda m=machine: not list(m.disk.glob("fairbandit-????????")), timeout=20)
        assert "raylet" not in str(machine.processes())
        assert machine.tries_to_leave() == 0


def raylets(node):
    """Of each: its CPUs, and its token."""
    for pid, line in node.processes().items():
        if "raylet/raylet " in line:
            cpus = re.search(r"--static_resource_list=\S*?\bCPU,(\d+)", line)
            variables = node.run("cat", f"/proc/{pid}/environ").stdout
            yield int(cpus[1]) if cpus else 0, re.search(r"RAY_AUTH_TOKEN=(\w+)", variables)[1]


def test_two_jobs_share_the_nodes_meet_their_time_limits_and_resume(slurm, local_seeds):
    close_gate(*slurm.nodes)
    options = (*HALF_OF_EACH_NODE, "--export=ALL,SEEDS_BEFORE_GATE=1")
    script = slurm.sbatch(*options, ROOT / "slurm/sweep.sbatch", *GRID, "store=a", "fresh=true")
    command = ("fairbandit", *GRID, "store=b", "executor=slurm")
    plain = slurm.sbatch(*options, f"--wrap=exec {' '.join(command)}")
    slurm.wait(script, lambda: [len(held(node)) for node in slurm.nodes] == [2, 2])

    for node in slurm.nodes:
        granted = Counter()
        for cpus, token in raylets(node):
            granted[token] += cpus
            assert token not in str(node.processes()) + slurm.printed(script) + slurm.printed(plain)
        assert list(granted.values()) == [1, 1]
        assert held_niceness(node) == {os.nice(0)}

    slurm.shorten(script, minutes=1)
    slurm.shorten(plain, minutes=0)
    slurm.wait(script, lambda: "goes back into the queue" in slurm.printed(script))
    stopped = slurm.outcome(plain, "TIMEOUT").text
    assert "Stopped. Finished seeds are kept." in stopped
    assert "Traceback" not in stopped
    assert "FAILED" not in stopped

    open_gate(*slurm.nodes)
    slurm.wait(script, lambda: slurm.state(script) != "COMPLETING")
    slurm.login.run("scontrol", "update", f"JobId={script}", "TimeLimit=30")
    resumed = slurm.outcome(script, "COMPLETED")
    assert resumed.seeds() == local_seeds
    assert 0 < resumed.computed < 24

    # The driver is now on the login machine, which is not one of the job's.
    resumed = finish(slurm.start("salloc", "--nodes=2", "--ntasks=3", *command))
    assert resumed.seeds() == local_seeds
    assert 0 < resumed.computed < 24
    assert_nothing_is_left(slurm)


def test_a_step_that_slurm_refuses_ends_the_sweep(slurm):
    sweep = ("fairbandit", "policy=explore_first", "store=c", "executor=slurm")
    outcome = finish(slurm.start("salloc", "env", "SLURM_GRES=gpu:1", *sweep), 2)
    assert "srun ended with status" in outcome.stderr
    assert_nothing_is_left(slurm)


def test_a_user_from_whom_the_nodes_are_hidden_finds_the_heads_address(slurm):
    user = ("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups")
    if finish(slurm.start(*user, "python", "-c", "import numpy"), None).status:
        pytest.skip("other users cannot read this Python")
    shown = finish(slurm.start(*user, "scontrol", "--all", "show", "node", "node1"), None)
    assert "NodeAddr" not in shown.text
    code = (
        "from orchestrator.executors.ray import messages, slurm\n"
        "print(slurm.our_address(messages.Settings(None, None, 'log', '/', '/', True)))"
    )
    found = finish(slurm.start(*user, "salloc", "--nodes=2", "python", "-c", code))
    assert found.stdout.split() == [slurm.login.ip]


def test_a_job_uses_all_its_cpus_waits_for_a_slow_node_and_outlives_a_lost_one(slurm, local_seeds):
    """It comes last, since the node stays off."""
    close_gate(*slurm.nodes)
    (slurm.shared / "source/sitecustomize.py").write_text(SLOW_AGENT)
    (slurm.nodes[1].disk / "slow-once").touch()
    notice_soon = ",".join(f"{name}={value}" for name, value in QUICK_HEALTH_CHECKS.items())
    options = ("--nodes=2", "--cpus-per-task=2", "--no-kill", f"--export=ALL,{notice_soon}")
    job = slurm.sbatch(*options, ROOT / "slurm/sweep.sbatch", *GRID, "store=d")
    cpus = min(2, len(os.sched_getaffinity(0)))
    slurm.wait(job, lambda: [len(held(node)) for node in slurm.nodes] == [cpus] * 2)
    assert re.search(r"Ray on the node node2 ended .* started again", slurm.printed(job))
    kept, lost = slurm.nodes  # the driver is on the first
    lost.power_off()
    slurm.login.run("scontrol", "update", f"NodeName={lost.name}", "State=DOWN", "Reason=off")
    open_gate(kept)
    outcome = slurm.outcome(job, "COMPLETED")
    assert f"Lost a worker on {lost.label}" in outcome.text
    assert outcome.seeds() == local_seeds
