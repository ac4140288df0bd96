"""The rest of a play that could not be carried out in one step."""

from typing import NamedTuple

import numpy as np

from bandits.base.play import Play
from bandits.compiler.functions import portable

ROUNDS, ARM, IN_TURN, INFEASIBLE, LENGTH = range(5)


class Held(NamedTuple):
    pi: np.ndarray  # (m,) or the start of a choice that was no distribution
    numbers: np.ndarray  # (5,) the play's other fields, and the length of its choice


def nothing_held(arms: int) -> Held:
    return Held(np.zeros(arms), np.zeros(5, np.int64))


@portable
def is_holding(held: Held) -> bool:
    return held.numbers[ROUNDS] > 0


@portable
def resume(held: Held) -> Play:
    n = held.numbers
    return Play(held.pi, n[ROUNDS], n[ARM], n[IN_TURN] > 0, n[INFEASIBLE] > 0)


@portable
def keep_rest(held: Held, play: Play, played: int) -> None:
    for j in range(min(play.pi.size, held.pi.size)):
        held.pi[j] = play.pi[j]
    n = held.numbers
    n[ROUNDS], n[LENGTH] = play.rounds - played, play.pi.size
    n[ARM] = (play.arm + played) % held.pi.size if play.in_turn else play.arm
    n[IN_TURN], n[INFEASIBLE] = play.in_turn, play.infeasible
