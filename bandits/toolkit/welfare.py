"""The scenario's welfare, for policies. Where `seen.welfare` is None, Numba drops the rest."""

import math
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.compiler.decorators import cold_kernel, kernel
from bandits.compiler.functions import compiled
from bandits.model.seen import Seen
from bandits.solvers.cuts import ABOVE_LOWEST, PRECISION, maximise, value_at
from bandits.solvers.cuts_master import Master, write_weights
from bandits.solvers.fair import FairLP, unit_of


@compiled
def welfare_at(seen: Seen, utilities: np.ndarray) -> tuple[float, np.ndarray]:
    """Evaluates the scenario's welfare.

    Args:
        seen: What the policy knows.
        utilities: What each agent gets in a round, as an array of shape (n,). Entries below the
            welfare's `lowest` are raised to just above it.

    Returns:
        A pair of the welfare and a supergradient there, of shape (n,).

    Raises:
        InputError: If there is not one number for each agent.
    """
    if utilities.size != seen.agents:
        raise InputError("welfare_at needs one number for each agent.")
    given, gradient = np.empty(seen.agents), np.ones(seen.agents)
    for i in range(seen.agents):
        given[i] = utilities[i]
    return _evaluate(seen.welfare, given, gradient), gradient


@kernel
def _evaluate(welfare: Any, utilities: np.ndarray, gradient: np.ndarray) -> float:
    if welfare is None:
        return utilities.sum()
    for i in range(utilities.size):
        utilities[i] = max(utilities[i], welfare.lowest + ABOVE_LOWEST)
    return welfare.evaluate(utilities, gradient)


@cold_kernel
def maximise_welfare(master: Master, welfare: Any, fair: FairLP, means: np.ndarray) -> float:
    """Of `means` (m, n), plus gain·π. Leaves each agent's weight in `master.gradient`."""
    lp, lowest = fair.lp, welfare.lowest + ABOVE_LOWEST
    require_finite(lp, means)
    for j in range(lp.pi.size):
        master.changed[j] = True
        for i in range(master.utilities.size):
            master.means[j, i] = max(means[j, i], lowest)
    violation = maximise(master, welfare, fair, unit_of(lp), PRECISION, 0.0)
    if violation > 0:
        value_at(master, welfare, lp, lp.pi)
    else:
        write_weights(master, master.gradient)
    return violation


@cold_kernel
def require_finite(lp: Any, means: np.ndarray) -> None:
    finite = True
    for j in range(lp.pi.size):
        finite &= abs(lp.gain[j]) < math.inf
        for i in range(means.shape[1]):
            finite &= abs(means[j, i]) < math.inf
        for i in range(lp.floors.size):
            finite &= abs(lp.table[j, i] - lp.floors[i]) < math.inf
    if not finite:
        raise InputError("The fair LP was given NaN or infinity. Is a count of pulls still 0?")
