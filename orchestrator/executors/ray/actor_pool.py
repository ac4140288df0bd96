"""The actors: asked for, checked, and let go."""

import time
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from orchestrator.executors.base import ExecutorError
from orchestrator.executors.ray import actor
from orchestrator.executors.ray.environment import ONE_THREAD
from orchestrator.executors.ray.internals import ClusterBoard, stopped_process
from orchestrator.executors.ray.messages import Settings
from orchestrator.executors.ray.node_health import NodeHealth, has_others
from orchestrator.executors.ray.sharing import Sharing
from orchestrator.executors.work import Shard
from orchestrator.executors.worker import one_line

_SPARE_SECONDS = 4.0  # a cluster's actors are let go if not needed in a whole such period
_WAITING_SECONDS = 10.0  # with work and no actor, before the user is told
_LEAST_GROWTH = 16  # actors asked for beyond a cluster's CPUs: that, or as many again
_MOST_BAD_STARTS = 10  # in a row
_WAITING_MEND = "The sweep goes on when it gets one. `ray status` shows what the cluster has."


@dataclass(eq=False)
class PooledActor:
    handle: Any
    number: int  # in the order of asking, from 1
    dead_nodes: frozenset[str]  # when it was asked for
    node: str = ""  # known once it has answered, as is
    node_id: str = ""


class ActorPool:
    """Only an actor that has answered gets work; the rest are demand for the autoscaler."""

    def __init__(
        self, settings: Settings, notify: Callable[[str], None], open_works: Container[int]
    ) -> None:
        self.idle: list[PooledActor] = []
        self.asked: dict[Any, PooledActor] = {}  # by the answer that is awaited
        self.up: set[PooledActor] = set()
        self.waiting = ""  # for what, while there is work and no actor
        self._size = self._ever = 0
        self._settings, self._notify, self._open_works = settings, notify, open_works
        self._embedded = settings.on_this_machine
        self._ours = {} if self._embedded else actor.installed()
        self._sharing = Sharing(ClusterBoard(), time.time()) if settings.address else None
        self._health = NodeHealth()
        self._avoided: frozenset[str] = frozenset()
        self._bad_starts = 0
        self._cpus: dict[str, int] = {}  # of each living node
        self._addresses: dict[str, tuple[str, str]] = {}  # its host name and IP address
        self._dead_nodes: frozenset[str] = frozenset()
        self._counted = float("-inf")
        self._peak = 0  # the most wanted since the last trim
        self._trimmed = self._served = time.monotonic()
        ray.cloudpickle.register_pickle_by_value(actor)
        self._class = ray.remote(num_cpus=1, enable_task_events=False)(actor.Actor)

    def resize(self, demand: int) -> None:
        """Asks for actors up to the demand. Lets go of the spare, and of other sweeps' share."""
        wanted, now = min(demand, self._settings.workers or demand), time.monotonic()
        if self._settings.address is None and (name := stopped_process()):
            raise self._settings.failure(f"has stopped: its {name} died, perhaps out of memory")
        if not self._embedded:
            cpus = self._usable_cpus(now)
            self._note_waiting(now, cpus, wanted)
            wanted = min(wanted, cpus + max(cpus, _LEAST_GROWTH))
            limit = self._sharing.limit(now, cpus, wanted, len(self.up)) if self._sharing else None
            if limit is not None:
                self._shrink(wanted := min(wanted, limit))
            self._peak = max(self._peak, wanted)
            if now - self._trimmed > _SPARE_SECONDS:
                self._shrink(self._peak)
                self._trimmed, self._peak = now, wanted
        while self._size < wanted:
            self._add()

    def answered(self, answer: Any) -> None:
        member = self.asked.pop(answer)
        try:
            member.node, member.node_id, theirs, trouble = ray.get(answer)
        except RayError as error:
            print(f"An actor did not answer: {error}")
            self.remove(member)
            if not member.node:
                member.node, member.node_id = self._node_named_in(str(error))
                cause = error.cause if isinstance(error, RayTaskError) else error
                died = "its worker process has died" in str(error)  # then Ray knows no more
                self._count_bad_start(member, "the process died" if died else one_line(cause))
            return
        if theirs is not None and theirs != self._ours:
            self._refuse(member, theirs)
        elif trouble:
            self.remove(member)
            self._count_bad_start(member, trouble)
        else:
            self._bad_starts = 0
            self._health.started(member.node_id)
            self.up.add(member)
            self.idle.append(member)

    def finished(self, member: PooledActor, shard: Shard) -> None:
        self._health.finished(member.node_id, shard)
        self._name_those_left_out()

    def lose(self, member: PooledActor, shard: Shard) -> None:
        self.remove(member)
        self._health.lost(member.node_id, member.node, shard, member.number, self._ever)

    def remove(self, member: PooledActor) -> None:
        ray.kill(member.handle)
        self.up.discard(member)
        self._size -= 1

    def check_idle(self) -> None:
        """Idle actors must answer again, lest a lost shard be blamed for others that died too."""
        while self.idle:
            self._ask(self.idle.pop())

    def _shrink(self, size: int) -> None:
        """As far as it can without breaking off a shard."""
        while self._size > size and (self.asked or self.idle):
            self.remove(self.asked.popitem()[1] if self.asked else self.idle.pop(0))

    def _note_waiting(self, now: float, cpus: int, wanted: int) -> None:
        if self.up or not wanted:
            self._served, self.waiting = now, ""
            return
        others = [c.held for c in self._sharing.others.values() if c.held] if self._sharing else []
        mend = _WAITING_MEND
        if self._settings.slurm:
            self.waiting, mend = "waiting for Ray to start on the job's nodes", ""
        elif not cpus:
            self.waiting = "waiting for a node with a free CPU to join the cluster"
        elif sum(others) >= cpus:
            who = "another sweep has" if len(others) == 1 else "other sweeps have"
            self.waiting = f"waiting for a free CPU, since {who} them all"
            mend = "Sweeps share a cluster, but give up a CPU only between seeds."
        else:
            self.waiting = "waiting for a free CPU in the cluster, or for a worker to start on one"
        if now - self._served > _WAITING_SECONDS:
            self._notify(f"W{self.waiting[1:]}. {mend}".strip())

    def _add(self) -> None:
        settings, options = self._settings, {}
        if self._avoided:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._avoided)})"}
        environment, local = ONE_THREAD, None
        if self._embedded:
            environment = ONE_THREAD | {"HOME": str(settings.home)}
            local = str(settings.log_file), str(settings.folder)
        handle = self._class.options(**options).remote(environment, local)
        self._size += 1
        self._ever += 1
        self._ask(PooledActor(handle, self._ever, self._dead_nodes))

    def _ask(self, member: PooledActor) -> None:
        self.asked[member.handle.identify.remote()] = member

    def _count_bad_start(self, member: PooledActor, why: str) -> None:
        """Not if a node has died: it takes along the actors sent to it, which can be all."""
        if self._dead_nodes <= member.dead_nodes:  # one reading serves all that died together
            self._read_nodes()
        if not self._dead_nodes <= member.dead_nodes:
            return
        if member.node_id:
            self._health.did_not_start(member.node_id, member.node, why, self._cpus)
            self._name_those_left_out()
        self._bad_starts += not self.up and member.node_id not in self._health.left_out
        if self._bad_starts >= _MOST_BAD_STARTS + self._size:
            raise self._settings.failure(
                f"could not start a worker in {self._bad_starts} tries: {why}",
                "Check the installation and the free memory where the workers run, then run again.",
            )

    def _node_named_in(self, text: str) -> tuple[str, str]:
        """Its name and id. Of an actor that never answered, only Ray's error says where it was."""
        named = [node for node in self._addresses if node in text] or [
            node
            for node, (_, ip) in self._addresses.items()
            if self._cpus[node] and f"ip: {ip}\n" in text
        ]
        return (
            ("{} ({})".format(*self._addresses[named[0]]), named[0])
            if len(named) == 1
            else ("", "")
        )

    def _refuse(self, member: PooledActor, theirs: dict[str, str]) -> None:
        has = "no fairbandit installed"
        if theirs:
            has = " and ".join(
                f"{name} {theirs[name]} (the driver has {ours})"
                for name, ours in self._ours.items()
                if theirs[name] != ours
            )
        self.remove(member)
        self._health.left_out[member.node_id] = (
            f"Refused node {member.node}: it has {has}. Install the same version on every node."
        )
        self._name_those_left_out()

    def _name_those_left_out(self) -> None:
        for node, why in self._health.left_out.items():
            if node in self._cpus:
                self._notify(why)

    def _usable_cpus(self, now: float) -> int:
        """Raises if all the nodes with CPUs have been left out."""
        if now - self._counted > 1:
            self._read_nodes()
            self._counted = now
            left_out = self._health.left_out
            reasons = [why for node, why in left_out.items() if node in self._cpus]
            if reasons and not has_others(self._cpus, left_out):
                raise ExecutorError(f"No node of the cluster can be used. {' '.join(reasons[:3])}")
        self._avoid(self._health.avoided(self._cpus, self._open_works))
        return sum(cpus for node, cpus in self._cpus.items() if node not in self._avoided)

    def _avoid(self, nodes: frozenset[str]) -> None:
        if nodes != self._avoided:  # those that still wait for a CPU were told of other nodes
            self._avoided = nodes
            for answer in [answer for answer, member in self.asked.items() if not member.node]:
                self.remove(self.asked.pop(answer))
        for member in [member for member in self.idle if member.node_id in nodes]:
            self.idle.remove(member)
            self.remove(member)

    def _read_nodes(self) -> None:
        nodes = ray.nodes()
        living = {node["NodeID"]: node for node in nodes if node["Alive"]}
        self._cpus = {name: int(node["Resources"].get("CPU", 0)) for name, node in living.items()}
        self._addresses = {
            name: (node["NodeManagerHostname"], node["NodeManagerAddress"])
            for name, node in living.items()
        }
        self._dead_nodes = frozenset(node["NodeID"] for node in nodes if not node["Alive"])
