"""Debian's Slurm on a test network: a login machine, two nodes of two CPUs, and a shared disk."""

import os
import shutil

import pytest

from tests.cluster.cluster import OWN
from tests.commands import Outcome, wait_until

# Each task is bound to a core, and users are shown neither the nodes nor their partition.
_CONFIG = """
ClusterName=lab
SlurmctldHost=login
SlurmUser=root
AuthInfo=socket={shared}/munge.socket,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
TaskPluginParam=cores
PrivateData=nodes
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MessageTimeout=60
MailProg=/bin/true
NodeName=node[1-2] CPUs=2
PartitionName=all Nodes=ALL Default=YES Hidden=YES
"""


def require_slurm():
    if not all(map(shutil.which, ("munged", "sbatch", "slurmctld", "slurmd"))):
        pytest.skip("Slurm is not installed (Debian: munge, slurm-client, slurmctld, slurmd)")


class Slurm:
    def __init__(self, network, shared):
        self.shared = shared
        (shared / "slurm.conf").write_text(_CONFIG.format(shared=shared, home=network.folder))
        (shared / "munge.key").write_bytes(os.urandom(128))
        shutil.copytree(network.source, shared / "source")
        shutil.copytree(OWN, shared / "own")
        common = {"SLURM_CONF": shared / "slurm.conf", "PYTHONPATH": shared / "source"}
        self.machines = [network.machine(name, **common) for name in ("login", "node1", "node2")]
        self.login, *self.nodes = self.machines
        files = (f"--{name}-file={shared}/munge.{name}" for name in ("key", "pid", "seed"))
        munge = self.login.serve("munged", "-Ff", f"--socket={shared}/munge.socket", *files)
        wait_until((shared / "munge.socket").exists, munge)
        controller = self.login.serve("slurmctld", "-D")
        for node in self.nodes:
            node.serve("slurmd", "-D")
        wait_until(lambda: self._ask("sinfo", "--all", "-ho%D %t") == "2 idle", controller)

    def start(self, *command, **options):
        """On the login machine, in the shared folder."""
        return self.login.start("env", "-C", self.shared, *command, **options)

    def sbatch(self, *arguments):
        return self.login.run("sbatch", "--parsable", "-D", self.shared, *arguments).stdout.strip()

    def state(self, job):
        return self._ask("squeue", "--all", "--states=all", "-ho%T", f"--jobs={job}")

    def printed(self, job):
        file = self.shared / f"slurm-{job}.out"
        return file.read_text() if file.exists() else ""

    def wait(self, job, condition):
        """Fails, with what the job has printed, if it ends first."""

        def holds():
            going = self.state(job) not in ("CANCELLED", "COMPLETED", "FAILED", "TIMEOUT")
            held = condition()
            assert held or going, self.printed(job)
            return held

        wait_until(holds, timeout=600)

    def outcome(self, job, state):
        self.wait(job, lambda: self.state(job) == state)
        return Outcome(0, self.printed(job), "")

    def shorten(self, job, minutes):
        """Slurm looks at time limits every 30 s."""
        self.login.run("scontrol", "update", f"JobId={job}", f"EndTime=now+{minutes * 60 + 1}")

    def _ask(self, *command):
        return self.login.run(*command, status=None).stdout.strip()
