"""Times seeds in a process of their own, which is ended if they take too long."""

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path

from orchestrator.child_process import start_child
from orchestrator.errors import raise_if_stopped
from orchestrator.estimate.readings import Reading
from orchestrator.executors.base import ExecutorError, Task
from orchestrator.executors.ray.environment import ONE_THREAD
from orchestrator.executors.ray.pickling import PROTOCOL
from orchestrator.executors.work import code_of

_WAITING = 20  # so many seconds by the clock count as one of work, or a sleeping seed is never cut
_DIED = "It killed its process. Look for a crash in the policy, or a lack of memory."


@dataclass
class Run:
    """Some seeds of one task. Its times are the processor's, without loading or compiling code."""

    seconds: float = 0.0
    charged: float = 0.0  # to the budget
    course: list[tuple[float, float]] = field(default_factory=list)  # seeds' worth done, seconds
    each: list[float] = field(default_factory=list)  # of the seeds, if all were played
    error: str = ""
    is_cut: bool = False
    is_compiling: bool = False
    is_cold: bool = False  # its process had played no seed of this code before

    @property
    def is_whole(self) -> bool:
        return not (self.error or self.is_cut)


class Timer:
    def __init__(self) -> None:
        self.starting = 0.0  # the processor time of the first process, until it was ready
        self.spent = self.compiling = 0.0  # in all its processes: without compiling, and on it
        self.loading = 0.0  # the most of any one process
        self.working = self.elapsed = 0.0  # while seeds were played: by processor, and by clock
        self.bare = self.peak = 0  # bytes: when it was ready, and at most
        self._warm: set[Hashable] = set()
        self._process: subprocess.Popen[bytes] | None = None
        self._connection: Connection
        self._last = Reading()

    def start(self) -> float:
        """The processor time that it took, if there was no process."""
        if self._process:
            return 0.0
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process, self._connection = start_child(
            f"{__package__}.pilot_process",
            Path(os.devnull),
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": path},
            start_new_session=True,  # one group to kill, out of the reach of Ctrl-C
        )
        try:
            self._last = ready = self._connection.recv()
        except (EOFError, OSError):
            raise ExecutorError(
                "A worker process could not start. Check the memory that is free, and that "
                f"this works: {sys.executable} -c 'import bandits.run.simulation'"
            ) from None
        self.starting, self.bare = self.starting or ready.working, self.bare or ready.peak
        self.peak, self.spent = max(self.peak, ready.peak), self.spent + ready.working
        return ready.working

    def run(self, task: Task, seeds: Sequence[int], may_go_on: Callable[[Run], bool]) -> Run:
        """With no seeds, it only makes the task ready."""
        restart, run = self.start(), Run(is_cold=code_of(task) not in self._warm)
        self._warm |= {code_of(task)} if seeds else set()
        first, began = self._last, time.monotonic()
        try:
            self._connection.send_bytes(pickle.dumps((task, list(seeds)), PROTOCOL))
            while True:
                raise_if_stopped()
                reading = self._read()
                run.seconds = reading.working - first.working
                run.is_compiling = reading.compiling > first.compiling
                elapsed = time.monotonic() - began if seeds else 0  # another may be compiling
                run.charged = max(run.seconds, elapsed / _WAITING)
                if reading.done:
                    run.course.append((reading.done, run.seconds))
                if reading.ended or not may_go_on(run):
                    break
        except (EOFError, OSError):
            reading, elapsed = Reading(error=_DIED), 0
        if not reading.ended:
            run.is_cut = not reading.error
            self.close()
        if reading.each:  # their own times hold any code that was loaded on the way
            share = min(1.0, run.seconds / max(sum(reading.each), 1e-9))
            run.each = [max(share * seconds, 1e-6) for seconds in reading.each]
        if seeds and not run.is_compiling:
            self.working, self.elapsed = self.working + run.seconds, self.elapsed + elapsed
        run.error, run.charged = reading.error, run.charged + restart
        return run

    def close(self) -> None:
        process, self._process = self._process, None
        self._warm.clear()
        if process is not None:
            # It has not been waited for, so the number of its group cannot have been reused.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            self._connection.close()

    def _read(self) -> Reading:
        """A process that is silent, as in a library that holds Python's lock, reads as before."""
        if not self._connection.poll(1):
            return self._last._replace(done=0, ended=False, each=(), error="")
        reading: Reading = self._connection.recv()
        self.loading = max(self.loading, reading.loading)
        self.spent += reading.working + reading.loading - self._last.working - self._last.loading
        self.compiling += reading.compiling - self._last.compiling
        self._last, self.peak = reading, max(self.peak, reading.peak)
        return reading
