"""Joins a running cluster, or says why not."""

import ray
from ray._private.services import find_node_ids
from ray.exceptions import AuthenticationError

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.pool.address import knock

_WRONG_TOKEN = (
    "The Ray cluster at {address} did not accept our token, or none is set. "
    "Set RAY_AUTH_TOKEN, or RAY_AUTH_TOKEN_PATH, to the token that its head was started with."
)
_NO_NODE = (
    "This machine is not a node of a running Ray cluster at {address}. Join it with "
    "`fairbandit node worker HOST:6379 --num-cpus 0`, or use executor.address=ray://HOST:10001 "
    "or `ray job submit`."
)


def attach(address: str) -> None:
    if address != "auto":
        knock(address)
    if not address.startswith("ray://") and not find_node_ids():
        raise ExecutorError(_NO_NODE.format(address=address))
    try:
        ray.init(address=address)
    except AuthenticationError as error:
        raise ExecutorError(_WRONG_TOKEN.format(address=address)) from error
    except ConnectionError as error:
        if address == "auto" or "node to connect to" in str(error.__cause__):
            raise ExecutorError(_NO_NODE.format(address=address)) from error
        raise
