"""All that rests on Ray's private parts. Importing this module does not import Ray."""

import os
import re
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, ClassVar

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.ray.environment import LOOPBACK_ONLY

NEWEST_TESTED = "2.61"

# What our settings and the functions below count on: a file of Ray's, and a pattern in its text.
# Calling Ray to find out could itself open the socket that is in question.
_HOOKS = [
    ("_private/ray_constants.py", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"),
    ("_private/services.py", r"def get_node_ip_address\(.*\n(?:(?!def ).*\n)*?.*_RAY_CLUSTER:"),
    ("_private/resource_and_label_spec.py", r"num_accelerators = resources\.get\("),  # NO_TPU
    ("_private/services.py", r"def find_gcs_addresses\("),
    ("_private/services.py", r"def _find_address_from_flag\("),
    ("_private/services.py", "--node_id="),
    ("_private/authentication/authentication_token_setup.py", "def ensure_token_if_auth_enabled"),
]
_HOOKS_OF_A_HEAD = [
    ("_private/node.py", r"def start_api_server\("),
    ("_private/node.py", r"def dead_processes\("),
    ("_common/usage/usage_lib.py", "RAY_USAGE_STATS_REPORT_URL"),
    ("_common/usage/usage_constants.py", "RAY_USAGE_STATS_ENABLED"),
    ("dashboard/modules/usage_stats/usage_stats_head.py", "~/ray_bootstrap_config.yaml"),
    # The cloud is asked for only where that file is missing.
    (
        "_common/usage/usage_lib.py",
        r"except FileNotFoundError:\n(?: {8}.*\n|\n)*? {8}.*get_cloud_from_metadata_requests\(",
    ),
]


def require_quiet(*, head: bool) -> None:
    """Refuses a Ray that lacks a hook by which we keep it from calling outside addresses."""
    found = PathFinder.find_spec("ray")
    if found is None or found.origin is None:
        raise ExecutorError("Ray is not installed. Install 'ray[default]', or use executor=inline.")
    for name, pattern in _HOOKS + _HOOKS_OF_A_HEAD * head:
        file = Path(found.origin).parent / name
        if not (file.is_file() and re.search(pattern, file.read_text(encoding="utf-8"))):
            raise ExecutorError(
                f"This Ray cannot be kept from calling outside addresses: {file} is not as in "
                f"Ray 2.52 to {NEWEST_TESTED}. Install one of those, or use executor=inline."
            )


def stopped_process() -> str | None:
    """Of the embedded Ray, one without which actors would stay pending for ever."""
    from ray._private import worker

    dead = {name for name, _ in worker._global_node.dead_processes()}
    return min(dead & {"gcs_server", "raylet"}, default=None)


def runs_a_node() -> bool:
    from ray._private.services import find_gcs_addresses

    return bool(find_gcs_addresses())


def runs_several_nodes() -> bool:
    from ray._private.services import _find_address_from_flag  # 2.52 has no find_node_ids

    return len(_find_address_from_flag("--node_id")) > 1


class ClusterBoard:
    """Notes in the head's memory, which all drivers see."""

    _WHERE: ClassVar = {"namespace": b"fairbandit"}
    _PREFIX = "claims-1/"  # with the version of their format

    def __init__(self) -> None:
        from ray.experimental import internal_kv

        self._store: Any = internal_kv

    def read(self) -> dict[str, bytes]:
        keys = self._store._internal_kv_list(self._PREFIX.encode(), **self._WHERE)
        notes = {key: self._store._internal_kv_get(key, **self._WHERE) for key in keys}
        return {key.decode().removeprefix(self._PREFIX): x for key, x in notes.items() if x}

    def post(self, name: str, note: bytes) -> None:
        self._store._internal_kv_put((self._PREFIX + name).encode(), note, **self._WHERE)

    def remove(self, name: str) -> None:
        self._store._internal_kv_del((self._PREFIX + name).encode(), **self._WHERE)


def is_head_port(address: str) -> bool:
    """Raises Ray's AuthenticationError for a wrong token or none."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._raylet import GcsClient  # type: ignore[attr-defined]
    from ray.exceptions import AuthenticationError

    ensure_token_if_auth_enabled(create_token_if_missing=False)  # or Ray would abort
    try:
        GcsClient(address=address)
    except AuthenticationError:
        raise
    except Exception:
        return False
    return True


def start_node(ip: str, options: list[str], dashboard_environment: dict[str, str]) -> None:
    """`ray start`, in this process."""
    for name in LOOPBACK_ONLY:  # if Ray found it at import, it would take it as a ban on joining
        os.environ.pop(name, None)
    import ray
    from ray._private import services
    from ray._private.node import Node
    from ray.scripts.scripts import start

    # Even when told its address, Ray looks for it, here and in the processes that it starts.
    services.get_node_ip_address = ray.util.get_node_ip_address = lambda *_: ip
    os.environ.update(LOOPBACK_ONLY)
    start_dashboard = Node.start_api_server

    def start_dashboard_apart(*args: Any, **keywords: Any) -> None:
        before = dict(os.environ)
        os.environ.update(dashboard_environment)
        start_dashboard(*args, **keywords)
        os.environ.clear()
        os.environ.update(before)

    Node.start_api_server = start_dashboard_apart
    start.main(options, prog_name="fairbandit node")
