"""Ray on a machine that has compiled nothing yet."""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from orchestrator.executors.base import Event, Task
from orchestrator.executors.local import LocalExecutor
from orchestrator.executors.ray.executor import RayExecutor
from orchestrator.executors.work import code_of


class FirstRunExecutor(RayExecutor):
    """While Ray starts, a process compiles the engine and the built-in policies."""

    def __init__(self, workers: int | None, log_file: Path) -> None:
        super().__init__(None, workers, log_file)
        self._compiler: LocalExecutor | None = LocalExecutor(log_file)
        self._codes: set[Hashable] = set()

    def start(self) -> None:
        super().start()  # first, so that a Ray that is refused leaves no process behind
        if self._compiler:
            self._compiler.start()

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        if self._compiler and not task.has_own_code and code_of(task) not in self._codes:
            self._codes.add(code_of(task))
            self._compiler.compile(task)
        super().submit(task, seeds)

    def events(self) -> Iterator[Event]:
        for event in super().events():
            if self._compiler and self._compiler.busy:
                deque(self._compiler.advance(0), 0)  # an actor will meet any error again
            else:
                self._end_compiler()
            yield event

    def close(self) -> None:
        self._end_compiler()
        super().close()

    def _end_compiler(self) -> None:
        compiler, self._compiler = self._compiler, None
        if compiler:
            compiler.close()
