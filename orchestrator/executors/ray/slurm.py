"""Makes Ray nodes of the machines of the Slurm job in which the sweep runs."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from ipaddress import ip_address

from bandits.base.errors import InputError
from orchestrator.executors.ray.messages import Settings
from orchestrator.executors.ray.slurm_node import NOTICE

# What the job asked for its own tasks, which srun would apply to ours.
_OF_TASKS = re.compile(
    r"(SLURM|SRUN)_(CPUS_PER|TRES_PER_TASK|CPU_BIND|N?TASKS|NPROCS|EXACT|STEP|LABELIO)"
)
_SRUN = (
    *("--ntasks-per-node=1", "--whole"),  # one Ray node for all the job's CPUs on a machine
    "--cpu-bind=none",  # or a site's default binding gives that one task a single core
    "--overlap",  # the driver may itself be a step
    *("--no-kill", "--kill-on-bad-exit=0", "--wait=0"),  # a lost node ends no other
    *("--export=ALL", "--mpi=none", "--job-name=fairbandit"),
)


def require_job() -> None:
    if not (os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_JOB_NUM_NODES")):
        raise InputError(
            "executor=slurm runs on the nodes of a Slurm job, and this is none. Start the command "
            "with sbatch or inside salloc, or use executor=ray for this machine."
        )
    if not shutil.which("srun"):
        raise InputError("executor=slurm needs srun. Add Slurm's commands to PATH.")


def our_address(settings: Settings) -> str:
    """As the job's nodes see it. A machine's own name often stands for loopback, and a site may
    hide its nodes from `scontrol`; but each task is told where its srun is.
    """
    step = _srun(["printenv", "SLURM_LAUNCH_NODE_IPADDR"], settings, stdin=subprocess.DEVNULL)
    printed = step.communicate()[0]
    if not (found := re.findall(r"(?:^|[\s:])(\d+(?:\.\d+){3})$", printed, re.MULTILINE)):
        if step.returncode:
            raise settings.failure(f"has no nodes: srun ended with status {step.returncode}")
        raise settings.failure(
            "needs IPv4, and Slurm's nodes do not reach this machine by it",
            "Use one node, with executor=ray.",
        )
    return str(min(found, key=lambda ip: (ip_address(ip).is_loopback, -found.count(ip), ip)))


def start_nodes(head: str, settings: Settings) -> subprocess.Popen[str]:
    """They run until this process ends, which closes their standard input."""
    node = [sys.executable, "-P", "-m", f"{__package__}.slurm_node", head]
    return _srun(["--input=all", *node], settings, stdin=subprocess.PIPE)


def notices(srun: subprocess.Popen[str]) -> Iterator[str]:
    """What the nodes have to tell the user, until they end. All that they print is logged."""
    for line in srun.stdout or ():
        print(line, end="")
        if NOTICE in line:
            yield line.partition(NOTICE)[2].strip()


def _srun(command: list[str], settings: Settings, stdin: int) -> subprocess.Popen[str]:
    """One task on each of the job's machines."""
    environment = {name: value for name, value in os.environ.items() if not _OF_TASKS.match(name)}
    count = os.environ["SLURM_JOB_NUM_NODES"]
    step = [f"--nodes={count}", f"--ntasks={count}", f"--chdir={settings.folder}", *_SRUN]
    return subprocess.Popen(
        ["srun", *step, *command],
        env=environment | {"HOME": str(settings.home)},
        cwd="/",
        stdin=stdin,
        stdout=subprocess.PIPE,
        errors="replace",
        start_new_session=True,  # killed with our group, srun could not tell the nodes
    )
