"""Finds the nodes on which actors always fail. It has no clock and knows nothing of Ray.

A shard that kills its actor anywhere must not cost the sweep its nodes. So a node that keeps
losing shards is only avoided, until one of them either runs elsewhere or fails for good.
"""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from orchestrator.executors.work import Shard

MOST_FAILURES = 3  # in a row


@dataclass
class _Losses:
    """Since a node last finished a seed."""

    name: str
    started: int  # how many actors had been asked for at the first
    shards: list[tuple[int, tuple[int, ...]]] = field(default_factory=list)
    suspect: bool = False


class NodeHealth:
    def __init__(self) -> None:
        self.left_out: dict[str, str] = {}  # by a node's id, what the user is told
        self._bad_starts: Counter[str] = Counter()
        self._losses: dict[str, _Losses] = {}

    def avoided(self, cpus: Mapping[str, int], open_works: Container[int]) -> frozenset[str]:
        """Of the nodes that have these CPUs. Suspects are used if there are no others."""
        for node, losses in list(self._losses.items()):
            if losses.suspect and not any(number in open_works for number, _ in losses.shards):
                del self._losses[node]
        doubted = {*self.left_out, *(node for node, x in self._losses.items() if x.suspect)}
        return frozenset(doubted if has_others(cpus, doubted) else self.left_out)

    def started(self, node: str) -> None:
        del self._bad_starts[node]

    def did_not_start(self, node: str, name: str, why: str, cpus: Mapping[str, int]) -> None:
        self._bad_starts[node] += 1
        if self._bad_starts[node] >= MOST_FAILURES and has_others(cpus, {node, *self.left_out}):
            self._leave_out(node, name, f"its workers fail to start: {why.rstrip('.')}")

    def lost(self, node: str, name: str, shard: Shard, actor: int, started: int) -> None:
        """`actor` is the number of the dead one, among those `started` so far.

        All of a node's actors can die of one event, so only a second round of deaths counts.
        """
        losses = self._losses.setdefault(node, _Losses(name, started))
        again = (shard.number, shard.seeds) in losses.shards
        losses.shards.append((shard.number, shard.seeds))
        losses.suspect |= again or (len(losses.shards) >= MOST_FAILURES and actor > losses.started)

    def finished(self, node: str, shard: Shard) -> None:
        if shard.seeds:
            self._losses.pop(node, None)
        for other, losses in list(self._losses.items()):
            if losses.suspect and other != node and (shard.number, shard.seeds) in losses.shards:
                self._leave_out(other, losses.name, "its workers die of work that runs elsewhere")

    def _leave_out(self, node: str, name: str, why: str) -> None:
        self._losses.pop(node, None)
        self.left_out.setdefault(
            node, f"Left out node {name}: {why}. Check its installation and its free memory."
        )


def has_others(cpus: Mapping[str, int], nodes: Container[str]) -> bool:
    return any(count for node, count in cpus.items() if node not in nodes)
