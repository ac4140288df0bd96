"""The class that Ray runs on each worker CPU.

This module is sent by value and needs only Ray to load, so that a node on which fairbandit is
missing, or of another version, can still say so and give its name.
"""

import faulthandler
import functools
import hashlib
import importlib.util
import os
import pickle
import signal
import socket
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import ray


def installed() -> dict[str, str]:
    """The versions that decide a result on this machine; empty if fairbandit is missing."""
    content = hashlib.sha256()
    for package in ("bandits", "orchestrator"):
        found = importlib.util.find_spec(package)
        if found is None or found.origin is None:
            return {}
        for file in sorted(Path(found.origin).parent.rglob("[!.]*.py")):
            content.update(file.read_bytes().replace(b"\r\n", b"\n"))
    try:
        libraries = {name: version(name) for name in ("numba", "numpy")}
    except PackageNotFoundError:
        return {}
    return {"fairbandit code": content.hexdigest()[:12], **libraries}


class Actor:
    """`local` is the driver's log file and working folder, when both are on this machine."""

    def __init__(self, environment: dict[str, str], local: tuple[str, str] | None) -> None:
        os.environ.update(environment)
        # Ray would raise SystemExit in the policy, and fail its cell instead of losing a worker.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        self._local = local
        self._node = socket.gethostname()
        self._worker: Any = None
        self._steps: Any = None
        self._instances: dict[str, Any] = {}
        if local:
            with open(local[0], "ab") as log:
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            faulthandler.enable(2)
            os.chdir(local[1])
        else:
            self._node += f" ({ray.util.get_node_ip_address()})"

    def identify(self) -> tuple[str, str, dict[str, str] | None, str]:
        """The node's name and id. On a cluster, also what it has installed, and why that fails."""
        versions, trouble = None, ""
        try:
            if not self._local and (versions := installed()):
                importlib.import_module("bandits.run.simulation")  # and with it, Numba
        except Exception as error:
            cause = error.__context__ if isinstance(error.__context__, ImportError) else error
            trouble = f"{type(cause).__name__}: {cause}".splitlines()[0]
        return self._node, ray.get_runtime_context().get_node_id(), versions, trouble

    def run(
        self, order: bytes, seeds: tuple[int, ...], instances: dict[str, Any], pause: float
    ) -> Any:
        """Begins a shard, and answers as `resume` does."""
        from threadpoolctl import threadpool_limits

        from orchestrator.executors.ray.pickling import unpickle_order
        from orchestrator.executors.worker import Worker

        if self._worker is None:
            threadpool_limits(1)  # for libraries that were loaded before the environment was set
            self._worker = Worker(self._node)
        fetch = functools.partial(self._fetch, instances)
        self._steps = self._worker.run(unpickle_order(order, fetch), seeds, pause)
        return self.resume()

    def resume(self) -> Any:
        """The shard's Progress, or its Outcome."""
        step = next(self._steps)
        if getattr(step, "event", None) is None:
            return step
        self._steps = None
        return step._replace(event=pickle.dumps(step.event, pickle.HIGHEST_PROTOCOL))

    def _fetch(self, instances: dict[str, Any], name: str) -> Any:
        """The arrays stay in the node's object store, which holds one copy for all its actors."""
        if name not in self._instances:
            self._instances = {name: ray.get(instances[name])}
        return self._instances[name]
