"""Divides a cluster's CPUs between its sweeps. It has no clock and knows nothing of Ray.

Ray never takes a CPU from an actor, so a sweep has to give it up. Each posts a claim, and all work
out the same shares from all the claims. A sweep keeps to its share while another lacks its own.
"""

import bisect
import json
import secrets
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, Protocol

_POST_SECONDS = 1.0
_ENDED_SECONDS, _LITTER_SECONDS = 5.0, 30.0  # for which a claim has not been renewed
_START_SECONDS = 20.0  # in which an actor that has a CPU comes up


class Claim(NamedTuple):
    began: float
    wanted: int
    held: int


class Board(Protocol):
    """Notes that all the sweeps of a cluster can see."""

    def read(self) -> dict[str, bytes]: ...

    def post(self, name: str, note: bytes) -> None: ...

    def remove(self, name: str) -> None: ...


def shares_of(cpus: int, claims: Mapping[str, Claim]) -> dict[str, int]:
    """Equal, but for those that want less. What cannot be divided goes to the newest."""

    def up_to(level: int) -> dict[str, int]:
        return {name: min(claim.wanted, level) for name, claim in claims.items()}

    level = bisect.bisect(range(cpus + 1), cpus, key=lambda n: sum(up_to(n).values())) - 1
    shares = up_to(level)
    wanting = sorted((c.began, name) for name, c in claims.items() if c.wanted > level)
    for _, name in wanting[::-1][: cpus - sum(shares.values())]:
        shares[name] += 1
    return shares


class Sharing:
    def __init__(self, board: Board, began: float) -> None:
        self.others: dict[str, Claim] = {}
        self._board, self._began, self._name = board, began, secrets.token_hex(8)
        self._seen: dict[str, tuple[bytes, float]] = {}  # each note, and when it was new
        self._limit: int | None = None
        self._posted = self._fair = float("-inf")  # the second: when no other last lacked a CPU
        self._reachable, self._reachable_until = 0, float("-inf")

    def limit(self, now: float, cpus: int, wanted: int, held: int) -> int | None:
        """The most actors that this sweep may have now, if it has to make room."""
        if now - self._posted >= _POST_SECONDS:
            ours, self._posted = Claim(self._began, min(wanted, cpus), held), now
            self._board.post(self._name, json.dumps({**ours._asdict(), "at": now}).encode())
            self._read(now)
            self._limit = self._share(now, cpus, self.others | {self._name: ours})
        return self._limit

    def _share(self, now: float, cpus: int, claims: dict[str, Claim]) -> int | None:
        if now < self._reachable_until:
            cpus = min(cpus, self._reachable)
        shares = shares_of(cpus, claims)
        if all(claim.held >= shares[name] for name, claim in self.others.items()):
            self._fair = now
            return None
        if now - self._fair > _START_SECONDS:  # so other work has the rest, and will keep it
            self._reachable = max(len(claims), sum(claim.held for claim in claims.values()))
            self._fair, self._reachable_until = now, now + _START_SECONDS
        return shares[self._name]

    def _read(self, now: float) -> None:
        """A killed sweep leaves its claim behind, so one counts only while it is renewed."""
        notes, before = self._board.read(), self._seen
        self._seen, self.others = {}, {name: c for name, c in self.others.items() if name in notes}
        for name, note in notes.items():
            old, since = before.get(name, (note, now))
            self._seen[name] = note, since if note == old else now
            if note != old and name != self._name:
                with suppress(ValueError, KeyError, TypeError):
                    fields = json.loads(note)
                    self.others[name] = Claim(*(fields[key] for key in Claim._fields))
            elif now - since > _ENDED_SECONDS:
                self.others.pop(name, None)
                if now - since > _LITTER_SECONDS:
                    self._board.remove(name)
