"""What srun runs on each machine of a job: a Ray node, until its standard input is closed."""

import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

# Port 0 is any that is free, so that jobs can share a machine. Ray's other ports are so already.
_FREE_PORTS = ("--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0")
_TRIES = 3  # on a busy machine or a slow disk, a raylet gives up on its own agents after 15 s
NOTICE = "fairbandit notice: "  # begins a line that is meant for the user


def main(head: str) -> int:
    folder = Path(os.environ["RAY_TMPDIR"])  # Ray gives each node the path of the head's
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    stops: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: stops.append(number))
    name = os.environ.get("SLURMD_NODENAME") or socket.gethostname()
    for tries_left in reversed(range(_TRIES)):
        status = _run_node(head, folder, stops)
        if status is None:
            time.sleep(0.2)  # a dying process can still make a file
            shutil.rmtree(folder, ignore_errors=True)
            return 0
        then = "It is started again" if tries_left else f"After {_TRIES} tries, it is left out"
        print(f"{NOTICE}Ray on the node {name} ended with status {status}. {then}.", flush=True)
    return status or 1  # its logs stay, since the head may share their folder


def _run_node(head: str, folder: Path, stops: list[int]) -> int | None:
    """Its exit status, or None if it was told to stop. All its processes are then ended."""
    node = subprocess.Popen(
        [sys.executable, "-P", "-m", "orchestrator", "node", "worker", head, *_FREE_PORTS],
        env=os.environ | {"TMPDIR": str(folder)},
        stdin=subprocess.DEVNULL,
        process_group=0,
    )
    status = None
    while not (stops or select.select([sys.stdin], [], [], 0.2)[0]):
        if status is not None:  # and no stop has followed it
            break
        status = node.poll()
    else:
        status = None
    with suppress(ProcessLookupError):
        os.killpg(node.pid, signal.SIGKILL)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
