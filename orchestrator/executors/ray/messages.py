"""What passes between the driver and the pool process, besides heartbeats and an ExecutorError."""

from pathlib import Path
from typing import NamedTuple

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.work import Work


class Settings(NamedTuple):
    """The driver's first message."""

    address: str | None  # None: a Ray of our own
    workers: int | None
    log_file: Path
    folder: Path  # the driver's working folder
    home: Path  # the user's
    slurm: bool  # our own Ray's actors are on the job's nodes

    @property
    def on_this_machine(self) -> bool:
        return self.address is None and not self.slurm

    def failure(self, how: str, mend: str = "") -> ExecutorError:
        which, usual = "Ray", "Run again, or use executor=inline."
        if self.address is not None:
            which = f"The Ray cluster at {self.address}"
            usual = "Check its head and the token, then run again."
        return ExecutorError(f"{which} {how}. {mend or usual} Ray's log is {self.log_file}.")


class Submission(NamedTuple):
    work: Work  # its order is (the pickle, the names of the instances left out of it)
    instances: dict[str, bytes]  # those not sent before


class Cancel(NamedTuple):
    key: str


class Result(NamedTuple):
    number: int
    event: bytes | None  # pickled; None from a shard that only compiled
    last: bool  # any shard can be: one that compiles may answer after all the seeds
