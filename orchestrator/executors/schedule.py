"""Cuts works into shards and says which goes next. It has no clock and knows nothing of Ray.

Side jobs and lost shards go first. Then each policy is compiled, and each kind of cell is priced
with single seeds. The rest runs in grid order, so that cells finish steadily, except that seeds
long enough to leave a tail are started early, while cheap ones remain to fill the gaps.
"""

import heapq
import math
from collections import OrderedDict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from orchestrator.executors.base import Heartbeat
from orchestrator.executors.work import Outcome, Progress, Shard, Work

MOST_LOSSES = 4  # a shard that loses this many workers fails its work
MOST_BYTES = 8 << 20  # of a shard's result, unless one seed has more
SHORTEST = 0.02  # seconds; below this, sending a shard costs more than sharing it saves
GROWTH = 32  # a shard has at most this many seeds for each that its work has had timed
TAIL = 20  # a seed is long if it takes more than the time left over this


def longest_shard(workers: int) -> float:
    """Seconds: what an interrupt loses. Longer on big pools, to keep to 50 shards a second."""
    return min(max(1.0, workers / 50), 30.0)


@dataclass(eq=False)
class _Open:
    """A work that has not ended."""

    work: Work
    taken: int = 0
    held: int = 0  # shards that are running, or waiting to run again
    price: float = 0.0  # seconds a seed: its own mean, else its kind's first timing, else 0
    timed: int = 0
    seconds: float = 0.0
    seed_bytes: float = 0.0

    @property
    def left(self) -> int:
        return len(self.work.seeds) - self.taken


class Schedule:
    """Each shard from `take` must come back through just one of `finish`, `fail` and `lose`."""

    def __init__(self) -> None:
        self._open: dict[int, _Open] = {}
        self._waiting: OrderedDict[int, _Open] = OrderedDict()  # priced, with seeds to take
        self._dearest: list[tuple[float, int]] = []  # a heap of the same; entries go stale
        self._unpriced: OrderedDict[Hashable, deque[_Open]] = OrderedDict()  # by kind
        self._prices: dict[Hashable, float] = {}
        self._compiled: dict[Hashable, bool] = {}  # False while a worker is at it
        self._urgent: deque[Shard] = deque()
        self._running: dict[Shard, Progress | None] = {}
        self._seeds = 0  # not yet taken, and of those:
        self._unpriced_seeds = 0
        self._seconds = 0.0  # the price of the others

    def __contains__(self, number: object) -> bool:
        return number in self._open

    def add(self, work: Work) -> None:
        entry = self._open[work.number] = _Open(work)
        self._count(entry, +1)
        if not work.seeds:
            entry.held = 1
            self._urgent.append(Shard(work))
        elif work.kind in self._prices:
            self._set_price(entry, self._prices[work.kind])
        else:
            self._unpriced.setdefault(work.kind, deque()).append(entry)

    def take(self, workers: int) -> Shard | None:
        """The next shard for one of `workers` workers; None only if nothing is waiting."""
        if self._urgent:
            shard = self._urgent.popleft()
            self._running[shard] = None
            return shard
        if entry := self._next_unpriced():
            if entry.work.code in self._compiled:
                return self._cut(entry, 1)
            self._compiled[entry.work.code] = False
            return self._cut(entry, 0)
        if not self._waiting:
            return None
        entry = self._next_priced(workers)
        # Shards shrink towards the end, so that all workers stop together.
        seconds = min(longest_shard(workers), max(self._seconds / (2 * workers), SHORTEST))
        most = min(GROWTH * entry.timed, MOST_BYTES / max(entry.seed_bytes, 1), entry.left)
        return self._cut(entry, max(1, int(min(seconds / entry.price, most))))

    def progress(self, shard: Shard, progress: Progress) -> bool:
        """Whether the shard should go on. If not, it has come back."""
        if shard.number not in self._open:
            return self.fail(shard)
        self._running[shard] = progress if progress.seeds else None
        return True

    def finish(self, shard: Shard, outcome: Outcome) -> bool:
        """Whether the outcome is still wanted."""
        if outcome.failed:
            return self.fail(shard)
        del self._running[shard]
        entry = self._open.get(shard.number)
        if entry is None:
            return False
        entry.held -= 1
        self._compiled[entry.work.code] = True
        if shard.seeds:
            entry.timed += len(shard.seeds)
            entry.seconds += outcome.seconds
            entry.seed_bytes = outcome.size / len(shard.seeds)
            price = max(entry.seconds / entry.timed, 1e-6)
            self._prices.setdefault(entry.work.kind, price)
            for priced in (*self._unpriced.pop(entry.work.kind, ()), entry):
                self._set_price(priced, price)
        if not (entry.left or entry.held):
            del self._open[shard.number]
        return True

    def fail(self, shard: Shard) -> bool:
        """Drops the rest of the shard's work. Whether that is news."""
        del self._running[shard]
        return self._drop(shard.number)

    def cancel(self, key: str) -> None:
        for number in [number for number, entry in self._open.items() if entry.work.key == key]:
            self._drop(number)

    def give_back(self) -> list[tuple[Work, Sequence[int]]]:
        """Drops the seeds that have not been taken, for another pool to run."""
        untaken = []
        for entry in [entry for entry in self._open.values() if entry.left]:
            untaken.append((entry.work, entry.work.seeds[entry.taken :]))
            self._advance(entry, entry.left)
            if not entry.held:
                del self._open[entry.work.number]
        return untaken

    def awaits_compiling(self) -> bool:
        """Whether some code has not been given to any worker yet."""
        firsts = (entries[0] for entries in self._unpriced.values() if entries)
        return any(entry.work.code not in self._compiled for entry in firsts)

    def _drop(self, number: int) -> bool:
        """Whether the work was still open. Its running shards must still come back."""
        entry = self._open.pop(number, None)
        if entry is None:
            return False
        self._advance(entry, entry.left)
        self._urgent = deque(other for other in self._urgent if other.number != number)
        if not self._compiled.get(entry.work.code):
            self._compiled.pop(entry.work.code, None)
        return True

    def lose(self, shard: Shard) -> bool:
        """The shard's worker has died. Whether its work has now failed for that."""
        if shard.number not in self._open or shard.losses + 1 == MOST_LOSSES:
            return self.fail(shard)
        del self._running[shard]
        self._urgent.appendleft(replace(shard, losses=shard.losses + 1))
        return False

    def demand(self) -> int:
        """How many workers the work could keep busy for long enough to be worth starting."""
        priced = self._seeds - self._unpriced_seeds
        worthwhile = min(priced, max(1, math.ceil(self._seconds)))
        return len(self._running) + len(self._urgent) + self._unpriced_seeds + worthwhile

    def heartbeat(self, workers: int) -> Heartbeat:
        """Unpriced seeds are taken to cost the mean of the kinds, counting those under way."""
        prices, running, under_way = {}, [0.0], 0.0
        for shard, progress in self._running.items():
            if (entry := self._open.get(shard.number)) and progress:
                price = prices[entry.work.kind] = progress.seconds / progress.seeds
                running.append((len(shard.seeds) - progress.seeds) * price)
                under_way += progress.seeds
            elif entry:
                running.append(len(shard.seeds) * entry.price / 2)
        compiling = tuple(s.work.key for s in self._running if s.work.code and not s.seeds)
        if not (prices := prices | self._prices):
            return Heartbeat(compiling=compiling)
        guess = self._unpriced_seeds * sum(prices.values()) / len(prices)
        seconds = max(self._seconds, 0) + guess + sum(running)
        sharing = max(1, min(workers, self._seeds + len(self._running)))
        return Heartbeat(max(seconds / sharing, *running), under_way=under_way, compiling=compiling)

    def _next_unpriced(self) -> _Open | None:
        """Kinds take turns. One that is being compiled gets only a worker with nothing to do."""
        spent, chosen = [], None
        for kind, entries in self._unpriced.items():
            while entries and not entries[0].left:
                entries.popleft()
            if not entries:
                spent.append(kind)
            elif self._compiled.get(entries[0].work.code, True):
                chosen = entries[0]
                break
            elif chosen is None and not self._waiting:
                chosen = entries[0]
        for kind in spent:
            del self._unpriced[kind]
        if chosen:
            self._unpriced.move_to_end(chosen.work.kind)
        return chosen

    def _next_priced(self, workers: int) -> _Open:
        while True:
            price, number = self._dearest[0]
            dearest = self._waiting.get(number)
            if dearest and dearest.price == -price:
                break
            heapq.heappop(self._dearest)
        if dearest.price > max(self._seconds / workers / TAIL, SHORTEST):
            return dearest
        return next(iter(self._waiting.values()))

    def _cut(self, entry: _Open, count: int) -> Shard:
        seeds = tuple(entry.work.seeds[entry.taken : entry.taken + count])
        shard = Shard(entry.work, seeds)
        self._running[shard] = None
        entry.held += 1
        self._advance(entry, count)
        return shard

    def _advance(self, entry: _Open, count: int) -> None:
        self._count(entry, -1)
        entry.taken += count
        self._count(entry, +1)
        if not entry.left:
            self._waiting.pop(entry.work.number, None)

    def _set_price(self, entry: _Open, price: float) -> None:
        self._count(entry, -1)
        entry.price = price
        self._count(entry, +1)
        if entry.left:
            self._waiting[entry.work.number] = entry
            heapq.heappush(self._dearest, (-price, entry.work.number))

    def _count(self, entry: _Open, sign: int) -> None:
        """Puts the entry's untaken seeds into the totals, or takes them out."""
        self._seeds += sign * entry.left
        self._unpriced_seeds += 0 if entry.price else sign * entry.left
        self._seconds += sign * entry.left * entry.price
