"""What a ledger shows: bounds on what each agent received and was owed, and the verdicts.

Each agent has a confidence sequence for each arm's mean, and one for the average of the means
behind all its rewards. A third kind bounds its best arm's mean from above. Every bound here follows
from those, so all hold at once.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError, SolverError
from bandits.base.options import require_number
from bandits.run.ledger import Ledger
from bandits.run.sequences import bounds_in_unit_range, level_for, sub_gaussian_bounds
from bandits.solvers.api import solve_lp

if TYPE_CHECKING:
    import pandas as pd

CONFIDENCE = 0.95
_FOR_ARMS, _FOR_TOTALS, _FOR_BEST = 0.2, 0.5, 0.3  # of the chance of error, by kind of sequence
_FOR_NEWCOMERS = 0.1  # of the chance of error, kept for arms and for agents that are added later
_MOST_UNKNOWN = 0.05  # of an estimate's rounds may be of arms that the agent never reported on
_RARE = 0.1  # of the average arm's answers
_MARGIN = 1e-7  # the least violation that is not the solver's rounding

Bounds = tuple[np.ndarray, np.ndarray]


def audit_of(
    ledger: Ledger, distribution: ArrayLike | None = None, confidence: float = CONFIDENCE
) -> "pd.DataFrame":
    """See `Learner.audit`."""
    import pandas as pd

    require_number("confidence", confidence, lambda c: 0 < c < 1, "a chance such as 0.95")
    ledger, error = ledger.closed(), 1 - confidence
    rounds = ledger.rounds.sum(axis=0)
    weights = ledger.rounds / np.maximum(rounds, 1)
    if distribution is not None:
        weights = _weights_of(distribution, ledger)
    means, known = ledger.sums / np.maximum(ledger.counts, 1), ledger.counts > 0
    low, high = bounds = _arm_bounds(ledger, error)
    for_agents = error * _shares(ledger.agent_ranks)

    totals = (table.sum(axis=0) for table in (ledger.counts, ledger.sums, ledger.squares))
    least, most = _bounds(ledger, level_for(_FOR_TOTALS * for_agents), *totals)
    heard = ledger.counts / np.maximum(ledger.counts.sum(axis=0), 1)
    got = _least(weights, low, high, heard, least), -_least(weights, -high, -low, heard, -most)
    covered = (weights * known).sum(axis=0)
    estimate = (weights * means).sum(axis=0) / np.where(
        covered < 1 - _MOST_UNKNOWN, np.nan, covered
    )

    # To bound the highest mean of the first arms, only that one arm's bound must hold, on one side.
    tables = ledger.counts, ledger.sums, ledger.squares
    hopeful = _bounds(ledger, level_for(2 * _FOR_BEST * for_agents), *tables)[1]
    estimates = np.where(known, means, np.nan)
    owed = _owed(ledger, estimates), _owed(ledger, low), _owed(ledger, high, hopeful)
    numbers = {
        "received": np.clip(estimate, *got),
        "received_low": got[0],
        "received_high": got[1],
        **dict(zip(("owed", "owed_low", "owed_high"), owed, strict=True)),
    }
    numbers = {name: np.where(rounds > 0, values, np.nan) for name, values in numbers.items()}
    verdicts = [
        numbers["received_low"] >= numbers["owed_high"],
        numbers["received_high"] < numbers["owed_low"],
    ]
    frame = pd.DataFrame(
        {
            "rounds": rounds,
            "reports": ledger.counts.sum(axis=0),
            **numbers,
            "verdict": np.select(verdicts, ["met", "short"], "undecided"),
        }
    ).rename_axis("agent")
    frame.attrs["impossible"] = _why_impossible(ledger, bounds)
    return frame


def why_impossible(ledger: Ledger) -> str | None:
    """A warning, if the data show that no distribution meets the terms that are now in force."""
    error = 1 - CONFIDENCE
    if ledger.bounded:  # the bounds of rewards that never vary are narrower, and cost far less
        heard = np.maximum(ledger.counts, 1)
        kept = np.exp(-_arm_levels(ledger, error) / heard) * (ledger.counts > 0)
        low = ledger.sums / heard * kept
        if _can_meet(*_at_best(ledger, _trusting_rare_arms(ledger, (low, low + 1 - kept)))):
            return None
    return _why_impossible(ledger, _arm_bounds(ledger, error))


def _why_impossible(ledger: Ledger, bounds: Bounds) -> str | None:
    gets, owed = _at_best(ledger, bounds)
    shown = f"The rewards so far show that the {'floor' if ledger.has_floor else 'guarantee'}"
    shown, limit = f"{shown} cannot be met for all agents at once", ""
    mend = "Promise less, or add an arm that serves those who are short."
    if _can_meet(gets, owed):
        rare = _rare_arms(ledger)
        if not rare.any() or _can_meet(*_at_best(ledger, _trusting_rare_arms(ledger, bounds))):
            return None
        return (
            f"{shown}, unless an arm that was seldom tried is better than its few answers suggest "
            f"({rare.sum()} such, with {ledger.pulls[rare].max()} answers or fewer). {mend}"
        )
    if owed.min() >= 0 and _can_meet(gets, 0 * owed):
        least, most = 0.0, 1.0
        while most - least > 0.002:
            scale = (least + most) / 2
            least, most = (scale, most) if _can_meet(gets, scale * owed) else (least, scale)
        limit = f" At most {np.ceil(100 * most):.0f}% of it can be, and perhaps much less."
    return f"{shown}, whatever is chosen.{limit} {mend}"


def _rare_arms(ledger: Ledger) -> np.ndarray:
    """A policy may leave a poor arm before its bounds are narrow enough to rule anything out."""
    usual = ledger.pulls[ledger.offered].mean()
    return ledger.offered & (ledger.pulls > 0) & (ledger.pulls < _RARE * usual)


def _trusting_rare_arms(ledger: Ledger, bounds: Bounds) -> Bounds:
    trusted = _rare_arms(ledger)[:, None] & (ledger.counts > 0)
    return bounds[0], np.where(trusted, ledger.sums / np.maximum(ledger.counts, 1), bounds[1])


def _at_best(ledger: Ledger, bounds: Bounds) -> tuple[np.ndarray, np.ndarray]:
    """The most that each agent may get from each arm, and the least that it may be owed."""
    low, high = (table[ledger.offered][:, ledger.present] for table in bounds)
    terms = ledger.terms[ledger.present]
    chances = np.ones(1) if ledger.shares is None else ledger.shares
    best = _times(chances[:, None], ledger.by_context(low).max(axis=1)).sum(axis=0)
    return high, terms if ledger.has_floor else _times(terms, best)


def _can_meet(gets: np.ndarray, owed: np.ndarray) -> bool:
    """Unless it is shown otherwise. An agent with an unbounded mean can always be served."""
    bound = np.isfinite(gets).all(axis=0)
    gets, owed = gets[:, bound], owed[bound]
    if (gets.mean(axis=0) >= owed).all() or (gets >= owed).all(axis=1).any():
        return True
    try:
        return solve_lp(np.zeros(len(gets)), gets.T, owed)[1] <= _MARGIN * np.abs(owed).max()
    except SolverError:
        return True


def _shares(ranks: np.ndarray) -> np.ndarray:
    """Of the chance of error. They add up to at most 1, however many are added later."""
    late = _FOR_NEWCOMERS / np.maximum(ranks * (ranks + 1), 1)
    return np.where(ranks == 0, (1 - _FOR_NEWCOMERS) / max((ranks == 0).sum(), 1), late)


def _arm_levels(ledger: Ledger, error: float) -> np.ndarray:
    return level_for(
        _FOR_ARMS * error * np.outer(_shares(ledger.arm_ranks), _shares(ledger.agent_ranks))
    )


def _arm_bounds(ledger: Ledger, error: float) -> Bounds:
    return _bounds(ledger, _arm_levels(ledger, error), ledger.counts, ledger.sums, ledger.squares)


def _bounds(ledger: Ledger, level: np.ndarray, *tables: np.ndarray) -> Bounds:
    counts, sums, squares = tables
    if ledger.bounded:
        return bounds_in_unit_range(counts, sums, squares, level)
    return sub_gaussian_bounds(counts, sums, ledger.sigma, level)


def _least(
    weights: np.ndarray, low: np.ndarray, high: np.ndarray, heard: np.ndarray, least: np.ndarray
) -> np.ndarray:
    """For each agent, the least weights·μ with low ≤ μ ≤ high and heard·μ ≥ least.

    It is a fractional knapsack: from `low`, the arms that cost least are raised first.
    """
    used = heard > 0
    room = _times(heard, high - low)
    cost = np.divide(weights, heard, out=np.zeros(heard.shape), where=used)
    order = cost.argsort(axis=0)
    room, cost = (np.take_along_axis(table, order, axis=0) for table in (room, cost))
    lacking = least - _times(heard, low).sum(axis=0)
    raised = np.clip(lacking - (room.cumsum(axis=0) - room), 0, room)
    return _times(weights, low).sum(axis=0) + (cost * raised).sum(axis=0)


def _owed(ledger: Ledger, means: np.ndarray, at_first: np.ndarray | None = None) -> np.ndarray:
    """On average over an agent's rounds. In each, its best arm is the best of those on offer.

    `at_first` stands for `means` in the rounds that offered just the arms of the start.
    """
    if ledger.has_floor:
        return ledger.terms
    first = tuple(np.flatnonzero(ledger.arm_ranks == 0).tolist())
    total, best = np.maximum(ledger.rounds.sum(axis=0), 1), np.zeros(len(ledger.terms))
    if ledger.shares is not None:  # its arms never change, and each context has a best one
        came = ledger.by_context(ledger.rounds).sum(axis=1) / total
        best = _times(came, np.fmax.reduce(ledger.by_context(means), axis=1)).sum(axis=0)
        return _times(ledger.terms, best)
    for arms, rounds in ledger.offers.items():
        table = at_first if arms == first and at_first is not None else means
        best += _times(rounds / total, np.fmax.reduce(table[list(arms)]))
    return _times(ledger.terms, best)


def _times(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A weight of 0 gives 0, even with a value that is infinite or unknown."""
    return weights * np.where(weights > 0, values, 0.0)


def _weights_of(distribution: ArrayLike, ledger: Ledger) -> np.ndarray:
    """Of each arm, for each agent. With contexts it may be a plan, played in those that came."""
    if ledger.shares is None:
        pi = _checked(distribution, len(ledger.offered))
        return np.broadcast_to(pi[:, None], ledger.rounds.shape)
    rounds, given = ledger.by_context(ledger.rounds), np.array(distribution, object)
    rows = given if given.ndim == 2 and len(given) == len(rounds) else [given] * len(rounds)
    plan = np.array([_checked(row, rounds.shape[1]) for row in rows])
    came = rounds.sum(axis=1) / np.maximum(ledger.rounds.sum(axis=0), 1)
    return (plan[:, :, None] * came[:, None]).reshape(ledger.rounds.shape)


def _checked(distribution: ArrayLike, arms: int) -> np.ndarray:
    try:
        pi = np.array(distribution, np.float64)
    except (TypeError, ValueError):
        pi = np.empty(0)
    if pi.shape != (arms,) or not (pi.min() >= -1e-12 and abs(pi.sum() - 1) <= 1e-6):
        raise InputError(
            f"distribution is {distribution!s}. Give {arms} shares of 0 or more, one for each arm, "
            "that add up to 1."
        )
    return np.maximum(pi, 0) / np.maximum(pi, 0).sum()
