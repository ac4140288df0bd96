"""The actors: asked for, checked, and let go."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.ray import actor
from orchestrator.executors.ray.environment import ONE_THREAD
from orchestrator.executors.ray.internals import stopped_process
from orchestrator.executors.ray.messages import Settings
from orchestrator.executors.worker import one_line

_SPARE_SECONDS = 4.0  # a cluster's actors are let go if not needed in a whole such period
_WAITING_SECONDS = 10.0  # with work and no actor, before the user is told
_LEAST_GROWTH = 16  # actors asked for beyond a cluster's CPUs: that, or as many again
_MOST_BAD_STARTS = 10  # in a row
_WAITING = (
    "Waiting for a free CPU in the Ray cluster. `ray status` shows what it has; "
    "the sweep goes on when a node joins or other work ends."
)
_WAITING_FOR_SLURM = "Waiting for Ray to start on the job's nodes."


@dataclass(eq=False)
class PooledActor:
    handle: Any
    excluded: frozenset[str]  # the nodes that it was told to keep off
    dead_nodes: frozenset[str]  # when it was asked for
    node: str = ""  # known once it has answered


class ActorPool:
    """Only an actor that has answered gets work; the rest are demand for the autoscaler."""

    def __init__(self, settings: Settings, notify: Callable[[str], None]) -> None:
        self.idle: list[PooledActor] = []
        self.asked: dict[Any, PooledActor] = {}  # by the answer that is awaited
        self.up: set[PooledActor] = set()
        self._size = 0
        self._settings, self._notify = settings, notify
        self._embedded = settings.on_this_machine
        self._ours = {} if self._embedded else actor.installed()
        self._refused: dict[str, str] = {}  # node id: why
        self._bad_starts = 0
        self._cpus: dict[str, int] = {}  # of each living node
        self._dead_nodes: frozenset[str] = frozenset()
        self._counted = float("-inf")
        self._peak = 0  # the most wanted since the last trim
        self._trimmed = self._served = time.monotonic()
        ray.cloudpickle.register_pickle_by_value(actor)
        self._class = ray.remote(num_cpus=1, enable_task_events=False)(actor.Actor)

    def resize(self, demand: int) -> None:
        """Asks for actors up to the demand, and lets go of those that have long been spare."""
        wanted, now = min(demand, self._settings.workers or demand), time.monotonic()
        if not self._embedded:
            cpus = self._usable_cpus(now)
            wanted = min(wanted, cpus + max(cpus, _LEAST_GROWTH))
        if self._settings.address is None and (name := stopped_process()):
            raise self._settings.failure(f"has stopped: its {name} died, perhaps out of memory")
        while self._size < wanted:
            self._add()
        if self._embedded:
            return
        self._peak = max(self._peak, wanted)
        if now - self._trimmed > _SPARE_SECONDS:
            while self._size > self._peak and (self.asked or self.idle):
                self.remove(self.asked.popitem()[1] if self.asked else self.idle.pop(0))
            self._trimmed, self._peak = now, wanted
        if self.up or not wanted:
            self._served = now
        elif now - self._served > _WAITING_SECONDS:
            self._notify(_WAITING_FOR_SLURM if self._settings.slurm else _WAITING)

    def answered(self, answer: Any) -> None:
        member = self.asked.pop(answer)
        try:
            member.node, node_id, theirs = ray.get(answer)
        except RayError as error:
            print(f"An actor did not answer: {error}")
            self.remove(member)
            if not member.node and not self.up:
                self._count_bad_start(member, error)
            return
        self._bad_starts = 0
        if theirs is None or self._accepts(member.node, node_id, theirs):
            self.up.add(member)
            self.idle.append(member)
            return
        self.remove(member)
        # Those still waiting for a CPU would go to that node one by one. Ask again, excluding it.
        for awaited, other in list(self.asked.items()):
            if not other.node and node_id not in other.excluded:
                self.remove(self.asked.pop(awaited))

    def remove(self, member: PooledActor) -> None:
        ray.kill(member.handle)
        self.up.discard(member)
        self._size -= 1

    def check_idle(self) -> None:
        """Idle actors must answer again, lest a lost shard be blamed for others that died too."""
        while self.idle:
            self._ask(self.idle.pop())

    def _add(self) -> None:
        settings, options = self._settings, {}
        if self._refused:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._refused)})"}
        environment, local = ONE_THREAD, None
        if self._embedded:
            environment = ONE_THREAD | {"HOME": str(settings.home)}
            local = str(settings.log_file), str(settings.folder)
        handle = self._class.options(**options).remote(environment, local)
        self._ask(PooledActor(handle, frozenset(self._refused), self._dead_nodes))
        self._size += 1

    def _ask(self, member: PooledActor) -> None:
        self.asked[member.handle.identify.remote()] = member

    def _count_bad_start(self, member: PooledActor, error: RayError) -> None:
        """Not if a node has died: it takes along the actors sent to it, which can be all."""
        if self._dead_nodes <= member.dead_nodes:  # one reading serves all that died together
            self._read_nodes()
        self._bad_starts += self._dead_nodes <= member.dead_nodes
        if self._bad_starts >= _MOST_BAD_STARTS + self._size:
            why = one_line(error.cause if isinstance(error, RayTaskError) else error)
            raise self._settings.failure(
                f"could not start a worker in {self._bad_starts} tries: {why}",
                "Check the installation and the free memory where the workers run, then run again.",
            ) from error

    def _accepts(self, node: str, node_id: str, theirs: dict[str, str]) -> bool:
        if theirs == self._ours:
            return True
        has = "no fairbandit installed"
        if theirs:
            has = " and ".join(
                f"{name} {theirs[name]} (the driver has {ours})"
                for name, ours in self._ours.items()
                if theirs[name] != ours
            )
        self._refused[node_id] = (
            f"Refused node {node}: it has {has}. Install the same version on every node."
        )
        self._notify(self._refused[node_id])
        return False

    def _usable_cpus(self, now: float) -> int:
        """Raises if all the nodes with CPUs have been refused."""
        if now - self._counted > 1:
            self._read_nodes()
            self._counted = now
            reasons = [why for node, why in self._refused.items() if node in self._cpus]
            if reasons and not any(
                n for node, n in self._cpus.items() if node not in self._refused
            ):
                raise ExecutorError(f"No node of the cluster can be used. {' '.join(reasons[:3])}")
        return sum(cpus for node, cpus in self._cpus.items() if node not in self._refused)

    def _read_nodes(self) -> None:
        nodes = ray.nodes()
        living = (node for node in nodes if node["Alive"])
        self._cpus = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in living}
        self._dead_nodes = frozenset(node["NodeID"] for node in nodes if not node["Alive"])
