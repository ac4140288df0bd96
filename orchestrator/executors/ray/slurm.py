"""Makes Ray nodes of the machines of the Slurm job in which the sweep runs."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from ipaddress import ip_address

from bandits.base.errors import InputError
from orchestrator.executors.base import ExecutorError
from orchestrator.executors.ray.messages import Settings

# What the job asked for its own tasks, which srun would apply to ours.
_OF_TASKS = re.compile(r"(SLURM|SRUN)_(CPUS_PER|TRES_PER_TASK|CPU_BIND|N?TASKS|NPROCS|EXACT|STEP)")
_SRUN = (
    *("--ntasks-per-node=1", "--whole"),  # one Ray node for all the job's CPUs on a machine
    "--overlap",  # the driver may itself be a step
    *("--no-kill", "--kill-on-bad-exit=0", "--wait=0"),  # a lost node ends no other
    *("--export=ALL", "--input=all", "--mpi=none", "--job-name=fairbandit"),
)


def require_job() -> None:
    if not (os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_JOB_NODELIST")):
        raise InputError(
            "executor=slurm runs on the nodes of a Slurm job, and this is none. Start the command "
            "with sbatch or inside salloc, or use executor=ray for this machine."
        )
    if not (shutil.which("srun") and shutil.which("scontrol")):
        raise InputError("executor=slurm needs srun and scontrol. Add Slurm's commands to PATH.")


def job_nodes() -> list[str]:
    """The address of each, as Slurm reaches it."""
    command = ["scontrol", "--oneliner", "show", "node", os.environ["SLURM_JOB_NODELIST"]]
    shown = subprocess.run(command, capture_output=True, text=True, check=False)
    if shown.returncode or not (addresses := re.findall(r"\bNodeAddr=(\S+)", shown.stdout)):
        said = " ".join((shown.stderr or shown.stdout).split())
        raise ExecutorError(f"Slurm did not list the job's nodes: {said}. Check that it is up.")
    return addresses


def address_towards(nodes: list[str]) -> str:
    """Ours on the way to them. A machine's own name will not do: it often stands for loopback."""
    ours = None
    for node in nodes:
        with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as route:
            route.connect((node, 1))  # sends nothing
            if not ip_address(ours := route.getsockname()[0]).is_loopback:
                break
    if ours is None:
        raise ExecutorError(
            f"There is no IPv4 route from here to the job's nodes, such as {nodes[0]}. "
            "Start the command with sbatch, so that it runs on one of them."
        )
    return ours


def start_nodes(count: int, head: str, settings: Settings) -> subprocess.Popen[bytes]:
    """They run until this process ends, which closes their standard input."""
    environment = {name: value for name, value in os.environ.items() if not _OF_TASKS.match(name)}
    step = [f"--nodes={count}", f"--ntasks={count}", f"--chdir={settings.folder}", *_SRUN]
    node = [sys.executable, "-P", "-m", f"{__package__}.slurm_node", head]
    return subprocess.Popen(
        ["srun", *step, *node],
        env=environment | {"HOME": str(settings.home)},
        cwd="/",
        stdin=subprocess.PIPE,
        start_new_session=True,  # killed with our group, srun could not tell the nodes
    )
