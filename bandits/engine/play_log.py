"""The plays made in one call of the loop, for metrics and replays to read afterwards."""

from typing import NamedTuple

import numpy as np

from bandits.base.play import Play
from bandits.compiler.decorators import kernel

_ENTRIES = 2**16


class PlayLog(NamedTuple):
    """With no rows, nothing is logged. With contexts, the m arms here are the pairs."""

    size: np.ndarray  # (1,) the rows in use
    pi: np.ndarray  # (rows, m)
    rounds: np.ndarray  # (rows,)
    arm: np.ndarray  # (rows,)
    in_turn: np.ndarray  # (rows,)
    infeasible: np.ndarray  # (rows,)
    pulled: np.ndarray  # (rows, m) each arm's pulls in the epoch so far, reported or not


def new_log(arms: int, *, wanted: bool) -> PlayLog:
    rows = max(_ENTRIES // arms, 16) if wanted else 0
    fields = (np.empty(rows, kind) for kind in (np.int64, np.int64, bool, bool))
    pi, pulled = np.empty((rows, arms)), np.empty((rows, arms), np.int64)
    return PlayLog(np.zeros(1, np.int64), pi, *fields, pulled)  # type: ignore[call-arg]


@kernel
def record(log: PlayLog, play: Play, rounds: int, made: np.ndarray) -> None:
    row = log.size[0]
    log.size[0] += 1
    log.rounds[row], log.arm[row] = rounds, play.arm
    log.in_turn[row], log.infeasible[row] = play.in_turn, play.infeasible
    for j in range(made.size):
        log.pi[row, j], log.pulled[row, j] = play.pi[j], made[j]
