"""The processor time and the peak memory of a command and of all that it starts. Needs Linux."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Process(NamedTuple):
    title: str
    seconds: float
    peak: int  # bytes


class Tree(NamedTuple):
    wall: float
    processes: list[Process]  # the command's own comes first

    @property
    def seconds(self) -> float:
        return sum(process.seconds for process in self.processes)

    @property
    def worker_peak(self) -> int:
        workers = (p for p in self.processes if re.search("local_process|ray::.*Actor", p.title))
        return max((worker.peak for worker in workers), default=0)


def watch_sweep(arguments: Sequence[str]) -> Tree:
    """On a new store. Ray's processes are killed and not waited for, so each is read as it runs."""
    found: dict[int, Process] = {}
    environment = {k: v for k, v in os.environ.items() if k != "MLFLOW_TRACKING_URI"}
    command, began = [sys.executable, "-m", "orchestrator", *arguments], time.monotonic()
    with tempfile.TemporaryDirectory() as folder, Path(folder, "printed").open("w") as printed:
        driver = psutil.Popen(
            command, cwd=folder, env=environment, stdout=printed, stderr=subprocess.STDOUT
        )
        while driver.poll() is None:
            with suppress(psutil.Error):
                for process in [driver, *driver.children(recursive=True)]:
                    _read(process, found)
            time.sleep(0.25)
        if driver.returncode:
            raise RuntimeError(Path(folder, "printed").read_text())
    return Tree(time.monotonic() - began, list(found.values()))


def _read(process: psutil.Process, found: dict[int, Process]) -> None:
    with suppress(psutil.Error, OSError):
        if peak := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            title, seconds = " ".join(process.cmdline()), sum(process.cpu_times()[:2])
            found[process.pid] = Process(title, seconds, 1024 * int(peak[1]))
