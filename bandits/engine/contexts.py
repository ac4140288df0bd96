"""Contexts. The engine plays a plan as a distribution over pairs of a context and an arm, so that
drawing a pair draws the context, and then the arm."""

from typing import Any, NamedTuple

import numpy as np

from bandits.base.play import SAMPLED, Play
from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.engine.distributions import SUM_TOLERANCE, draw_arm
from bandits.model.instance import Instance


class Contexts(NamedTuple):
    shares: np.ndarray  # (S,)
    shown: bool  # whether the policy sees them
    joint: np.ndarray  # (S · m,) the latest plan
    turns: np.ndarray  # (S,) each context's next arm in a round-robin


def new_contexts(instance: Instance, shown: bool) -> Contexts | None:
    """None if there are none, so that no code for them is compiled."""
    if instance.shares is None:
        return None
    tables = np.zeros(instance.contexts * instance.arms), np.zeros(instance.contexts, np.int64)
    return Contexts(instance.shares.copy(), shown, *tables)


@kernel
def over_pairs(contexts: Any, play: Play) -> Play:
    """One that is no plan lasts 0 rounds, and so is refused."""
    if contexts is None:
        return play
    if write_joint(contexts, play.pi):
        return Play(contexts.joint, play.rounds, play.arm, play.in_turn, play.infeasible)
    return Play(play.pi, 0, play.arm, play.in_turn, play.infeasible)


@cold_kernel
def write_joint(contexts: Contexts, pi: np.ndarray) -> bool:
    """`pi` is one distribution for all contexts, a row for each, or already over pairs."""
    arms = contexts.joint.size // contexts.shares.size
    step = arms if contexts.shown and pi.size == contexts.joint.size else 0
    as_rows, as_pairs = step > 0 or pi.size == arms, step > 0
    for s in range(contexts.shares.size if as_rows else 0):
        total, share = 0.0, contexts.shares[s]
        for j in range(arms):
            total += pi[s * step + j]
        as_rows &= abs(total - 1) <= SUM_TOLERANCE
        as_pairs &= abs(total - share) <= SUM_TOLERANCE and total > 0
        scale = share / total
        for j in range(arms):
            contexts.joint[s * arms + j] = pi[s * step + j] * scale
    return as_rows or as_pairs


@entry
def is_plan(contexts: Contexts, pi: np.ndarray) -> bool:
    """`write_joint`, for Python."""
    return write_joint(contexts, pi)


@kernel
def one_pair(contexts: Any, play: Play, rng: np.random.Generator) -> int:
    """A play that names an arm pulls it in whichever context comes."""
    if play.arm == SAMPLED:
        return draw_arm(play.pi, rng.random())
    if contexts is None:
        return play.arm
    context, arm = draw_arm(contexts.shares, rng.random()), play.arm
    arms = contexts.joint.size // contexts.shares.size
    if play.in_turn and contexts.shown:
        arm = contexts.turns[context] = contexts.turns[context] + 1
    return context * arms + arm % arms


@kernel
def goes_round_by_round(contexts: Any, play: Play) -> bool:
    if contexts is None:
        return False
    return play.arm != SAMPLED


@kernel
def write_named(contexts: Any, arm: int, pi: np.ndarray) -> None:
    """The distribution of a play that always pulls `arm`."""
    if contexts is None:
        for j in range(pi.size):
            pi[j] = j == arm
    else:
        arms = pi.size // contexts.shares.size
        for j in range(pi.size):
            pi[j] = contexts.shares[j // arms] * (j % arms == arm % arms)


@kernel
def seen_arm(contexts: Any, pair: int, arms: int) -> int:
    if contexts is None:
        return pair
    return pair % arms
