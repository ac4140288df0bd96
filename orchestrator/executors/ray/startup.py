"""Starts a Ray of our own, or joins a running cluster, or says why not."""

from pathlib import Path

import ray
from ray.exceptions import AuthenticationError

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.ray import internals
from orchestrator.executors.ray.address import FORMS, probe
from orchestrator.executors.ray.environment import NO_TPU
from orchestrator.executors.ray.job import share_job_folder

_WRONG_TOKEN = (
    "The Ray cluster at {address} did not accept our token, or none is set. "
    "Set RAY_AUTH_TOKEN, or RAY_AUTH_TOKEN_PATH, to the token that its head was started with."
)
_NO_NODE = (
    "This machine is not a node of a running Ray cluster at {address}. Join it with "
    "`fairbandit node worker HOST:6379 --num-cpus 0`, or use executor.address=ray://HOST:10001 "
    "or `ray job submit`."
)


def start_embedded(workers: int, ip: str | None = None) -> str:
    """The address of its head, which listens on loopback unless given `ip`."""
    for tries_left in (2, 1, 0):  # on a busy machine, a raylet gives up on its own agents
        try:
            ray.init(
                address="local",
                num_cpus=workers,
                num_gpus=0,
                resources=NO_TPU,
                include_dashboard=False,
                log_to_driver=ip is not None,  # local actors write to the log themselves
                _node_ip_address=ip,
            )
            break
        except Exception as error:
            for file in Path().glob("ray/session_latest/logs/*.err"):  # about to be removed
                print(file.read_text(errors="replace")[-4000:], end="")
            if not (tries_left and "timed out" in str(error).lower()):
                raise
            print(f"Starting Ray again: {error}")
            ray.shutdown()
    return ray.get_runtime_context().gcs_address


def attach(address: str) -> None:
    try:
        if address != "auto":
            probe(address)
            _check_port(address)
        if not address.startswith("ray://") and not internals.runs_a_node():
            raise ExecutorError(_NO_NODE.format(address=address))
        if internals.runs_several_nodes():
            share_job_folder()
        ray.init(address=address)
    except AuthenticationError as error:
        raise ExecutorError(_WRONG_TOKEN.format(address=address)) from error
    except ConnectionError as error:
        if address == "auto" or "node to connect to" in str(error.__cause__):
            raise ExecutorError(_NO_NODE.format(address=address)) from error
        raise


def _check_port(address: str) -> None:
    """The head's own port and its port for ray:// are easily mixed up, and Ray would retry."""
    bare = address.removeprefix("ray://")
    is_head = internals.is_head_port(bare)
    if bare == address and not is_head:
        raise ExecutorError(f"{address} is not the port of a Ray head. {FORMS}")
    if bare != address and is_head:
        raise ExecutorError(f"{bare} is the head's own port, not the one for ray://. {FORMS}")
