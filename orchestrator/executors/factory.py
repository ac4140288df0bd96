"""Turns the `executor` node of the config into an executor."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import from_options
from bandits.compiler.code_folder import has_compiled
from orchestrator.executors.auto import AutoExecutor
from orchestrator.executors.base import Executor
from orchestrator.executors.first_run import FirstRunExecutor
from orchestrator.executors.inline import InlineExecutor
from orchestrator.executors.local import LocalExecutor
from orchestrator.executors.ray.address import check_address
from orchestrator.executors.ray.cpus import usable_cpus
from orchestrator.executors.ray.executor import RayExecutor
from orchestrator.executors.ray.job import job_address
from orchestrator.executors.ray.slurm import require_job


@dataclass(frozen=True)
class _Options:
    address: str | None = None
    workers: int | None = None


def make_executor(config: Mapping[str, Any], *, log_file: Path) -> Executor:
    """Checks the config and starts nothing. Ray's chatter will be appended to `log_file`."""
    given = dict(config)
    name = given.pop("name", None)
    if name not in ("auto", "ray", "slurm", "inline"):
        raise InputError(f"executor is {name!r}. Choose auto, ray, slurm or inline.")
    options = from_options(_Options, given, "executor")
    if options.workers is not None and options.workers < 1:
        raise InputError(
            f"executor.workers is {options.workers}. Give 1 or more, or null for every CPU."
        )
    if name == "inline":
        if options != _Options():
            raise InputError("executor=inline has no address or workers. Use executor=ray.")
        return InlineExecutor()
    if os.name != "posix":
        raise InputError(f"executor={name} needs Linux or macOS. Use WSL, or executor=inline.")
    if name == "slurm":
        if options.address is not None:
            raise InputError("executor=slurm starts its own Ray. For an address, use executor=ray.")
        require_job()
        return RayExecutor(None, options.workers, log_file.absolute(), slurm=True)
    address = job_address() if options.address is None else check_address(options.address)
    workers, log_file = options.workers, log_file.absolute()
    if address is None and name == "auto":
        ray = RayExecutor(None, workers, log_file)
        return AutoExecutor(LocalExecutor(log_file), ray, workers or usable_cpus())
    if address is None and not has_compiled():
        return FirstRunExecutor(workers, log_file)
    return RayExecutor(address, workers, log_file)
