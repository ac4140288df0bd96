"""What was promised, decided and reported: all that an audit needs. It does not grow with rounds.

Arms and agents keep their numbers for ever, so those who were retired still have their places.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np


@dataclass(eq=False)
class Ledger:
    terms: np.ndarray  # (n,) the guarantees, or the floors
    has_floor: bool
    sigma: float
    bounded: bool
    offered: np.ndarray  # (m,) whether the arm can be chosen
    present: np.ndarray  # (n,) whether the agent is owed anything
    arm_ranks: np.ndarray  # (m,) 0 if it was there from the start, k for the k-th to be added
    agent_ranks: np.ndarray  # (n,)
    pulls: np.ndarray  # (m,) those that were answered, and those of logs
    pending: np.ndarray  # (m,) those that were not
    counts: np.ndarray  # (m, n) as in `Seen`, but never forgotten
    sums: np.ndarray
    squares: np.ndarray
    recent: np.ndarray  # (m,) the rounds since the last change of arms or agents
    rounds: np.ndarray  # (m, n) the rounds before it, at which the agent was present
    offers: dict[tuple[int, ...], np.ndarray]  # the same rounds (n,), by the arms then on offer
    shares: np.ndarray | None = None  # of contexts. The m arms above are then their pairs.

    @classmethod
    def empty(
        cls, arms: int, terms: np.ndarray, has_floor: bool, sigma: float, bounded: bool
    ) -> Self:
        m, n = arms, len(terms)
        return cls(
            *(np.array(terms), has_floor, float(sigma), bool(bounded)),
            offered=np.ones(m, bool),
            present=np.ones(n, bool),
            arm_ranks=np.zeros(m, np.int64),
            agent_ranks=np.zeros(n, np.int64),
            pulls=np.zeros(m, np.int64),
            pending=np.zeros(m, np.int64),
            counts=np.zeros((m, n), np.int64),
            sums=np.zeros((m, n)),
            squares=np.zeros((m, n)),
            recent=np.zeros(m, np.int64),
            rounds=np.zeros((m, n), np.int64),
            offers={},
        )

    @property
    def contexts(self) -> int:
        return 1 if self.shares is None else len(self.shares)

    def by_context(self, table: np.ndarray) -> np.ndarray:
        """With its first axis split into contexts and arms."""
        return table.reshape(self.contexts, -1, *table.shape[1:])

    def closed(self) -> Self:
        """A copy with the recent rounds booked, so that its arms and agents may be changed."""
        arrays = {k: v.copy() for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        other = replace(self, **arrays, offers=dict(self.offers))  # type: ignore[arg-type]
        other.book_recent()
        return other

    def book_recent(self) -> None:
        if total := self.recent.sum():
            arms = tuple(np.flatnonzero(self.offered).tolist())
            self.offers[arms] = self.offers.get(arms, 0) + total * self.present
            self.rounds += np.outer(self.recent, self.present)
            self.recent[:] = 0

    def add_arm(self) -> None:
        self.offered = np.append(self.offered, True)
        self.arm_ranks = np.append(self.arm_ranks, self.arm_ranks.max() + 1)
        for name in "pulls", "pending", "recent", "counts", "sums", "squares", "rounds":
            held = getattr(self, name)
            setattr(self, name, np.insert(held, len(held), 0, axis=0))

    def add_agent(self, term: float) -> None:
        n = len(self.terms)
        self.terms, self.present = np.append(self.terms, term), np.append(self.present, True)
        self.agent_ranks = np.append(self.agent_ranks, self.agent_ranks.max() + 1)
        for name in "counts", "sums", "squares", "rounds":
            setattr(self, name, np.insert(getattr(self, name), n, 0, axis=1))
        self.offers = {arms: np.append(rounds, 0) for arms, rounds in self.offers.items()}

    def add_rewards(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        """A row for each pull, with NaN where an agent gave none."""
        for arm in np.unique(arms):
            rows = rewards[arms == arm]
            heard = ~np.isnan(rows)
            self.pulls[arm] += heard.any(axis=1).sum()
            self.counts[arm] += heard.sum(axis=0)
            self.sums[arm] += np.nansum(rows, axis=0)
            self.squares[arm] += np.nansum(rows**2, axis=0)
