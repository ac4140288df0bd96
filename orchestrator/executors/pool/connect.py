"""Starts an embedded Ray, or joins a cluster."""

import os
from dataclasses import replace
from pathlib import Path

import ray
from ray._private.node import Node
from ray._private.utils import get_num_cpus
from ray.exceptions import AuthenticationError

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.pool.address import knock
from orchestrator.executors.pool.messages import Settings


def connect(settings: Settings) -> Settings:
    """The settings, with the number of workers filled in if Ray is embedded."""
    if settings.address is None:
        settings = replace(settings, workers=settings.workers or usable_cpus())
        _embed(settings)
    else:
        _attach(settings.address)
    return settings


def usable_cpus() -> int:
    """Ray's count, which heeds a container's quota, within this process's affinity."""
    cpus = int(get_num_cpus(override_docker_cpu_warning=True))
    if hasattr(os, "sched_getaffinity"):
        cpus = min(cpus, len(os.sched_getaffinity(0)))
    return max(cpus, 1)


def _embed(settings: Settings) -> None:
    # ray.init has no switch for these processes, which do nothing for one machine but cost
    # seconds: the usage reporter, the autoscaler's monitor and the relay of logs.
    for start in ("start_api_server", "start_monitor", "start_log_monitor"):
        setattr(Node, start, lambda *_, **__: None)
    try:
        ray.init(
            address="local",
            num_cpus=settings.workers,
            num_gpus=0,
            include_dashboard=False,
            log_to_driver=False,
            _temp_dir=os.getcwd(),
        )
    except Exception:
        for file in Path().glob("session_latest/logs/*.err"):  # the folder is about to go
            print(file.read_text(errors="replace")[-4000:], end="")
        raise


def _attach(address: str) -> None:
    knock(address)
    try:
        ray.init(address=address)
    except AuthenticationError as error:
        raise ExecutorError(
            f"The Ray cluster at {address} needs its token, and ours is wrong or missing. "
            "Set RAY_AUTH_TOKEN, or RAY_AUTH_TOKEN_PATH, to what its head was started with."
        ) from error
