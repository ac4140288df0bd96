"""The decisions of a `Learner` that await their answers."""

from collections import OrderedDict
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from bandits.base.errors import InputError


class Decision(NamedTuple):
    """One round's decision, as `Learner.decide` returns it. It is a named tuple.

    Attributes:
        id: The number to pass to `Learner.answer`. Ids count from 1, in the order of the calls.
        arm: The arm to pull, from 0.
        probability: The probability that this arm had of being chosen. It is 1 if the policy named
            the arm itself, as in round-robin.
    """

    id: int
    arm: int
    probability: float


@dataclass(eq=False)
class Waiting:
    most: int  # with more, the oldest is given up
    arms: OrderedDict[int, int]  # by the decision's id, oldest first
    drawn: list[int]  # for each arm, the rounds of `draw`, which have no ids
    issued: int = 0  # the latest id
    has_given_up: bool = False
    # A policy that starts afresh, as by the doubling trick, is not told of earlier rounds:
    stale_id: int = 0  # those up to this id,
    stale_drawn: dict[int, int] | None = None  # and so many of `drawn`

    def saved(self) -> dict[str, Any]:
        pairs = (np.fromiter(part, np.int64) for part in (self.arms, self.arms.values()))
        return vars(self) | {"arms": tuple(pairs)}

    @classmethod
    def restored(cls, state: dict[str, Any]) -> Self:
        ids, arms = (np.asarray(part).tolist() for part in state["arms"])
        state = state | {"arms": OrderedDict(zip(ids, arms, strict=True))}
        return cls(**state)

    def issue(self, arm: int) -> int:
        self.issued += 1
        self.arms[self.issued] = arm
        if len(self.arms) > self.most:
            self.arms.popitem(last=False)
        return self.issued

    def checked(self, id: Any) -> int:
        if type(id) is not int and not isinstance(id, np.integer):
            raise InputError(f"The id is {id!r}. Give the whole number that is a decision's id.")
        if not 1 <= id <= self.issued:
            raise InputError(
                f"No decision has the id {id}: this learner has made {self.issued}. Give an id "
                "from decide(), and save the learner before you act on a decision."
            )
        return int(id)

    def take_drawn(self, arm: int) -> bool:
        """Answers the arm's oldest round of `draw`. False if that is stale."""
        self.drawn[arm] -= 1
        if self.stale_drawn and self.stale_drawn.get(arm):
            self.stale_drawn[arm] -= 1
            return False
        return True

    def mark_stale(self, stale: bool) -> None:
        """All that now wait, or none."""
        self.stale_id = self.issued if stale else 0
        self.stale_drawn = dict(enumerate(self.drawn)) if stale else None
