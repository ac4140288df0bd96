"""All that a policy may know: the terms of the problem, and its own pulls and rewards."""

from typing import Any, NamedTuple

import numpy as np

from bandits.compiler.functions import portable
from bandits.model.scenario import Scenario
from bandits.model.welfare import Welfare, is_sum

_NOTHING, _ALWAYS = np.empty(0), np.ones(1)


class Seen(NamedTuple):
    """A policy reads this and never writes to it.

    For one that uses contexts, each pair of a context s and an arm j is an arm here, s·m + j.
    """

    round: int  # rounds decided so far
    horizon: int
    agents: int
    arms: int
    guarantee: np.ndarray  # (n,) C; NaN where floors stand in its place
    sigma: float  # the rewards' sub-Gaussian scale
    bounded: bool  # whether every reward is in [0, 1]
    pulls: np.ndarray  # (m,) N_j, the pulls whose rewards have arrived
    sums: np.ndarray  # (m, n) the sum of the rewards that each agent reported from each arm
    totals: np.ndarray  # (m,) the same, summed over agents
    drift: np.ndarray  # (m,) rises by at least as much as any estimate of the arm moves
    pending: np.ndarray = _NOTHING  # (m,) the pulls whose rewards have not arrived
    has_floor: bool = False
    floor: np.ndarray = _NOTHING  # (n,) the amount owed to each agent in a round, if `has_floor`
    even: np.ndarray = _NOTHING  # (m,) the uniform distribution
    one_hot: np.ndarray = _NOTHING  # (2m − 1,) 1 in the middle: its slices are the point masses
    squares: np.ndarray = _NOTHING  # (m, n) as `sums`, of squared rewards; NaN unless they are kept
    has_silence: bool = False  # whether agents may leave a reward unreported
    counts: np.ndarray = _NOTHING  # (m, n) the rewards in each sum; `pulls`, if none is silent
    welfare: Any = None  # for the toolkit's functions; None if it is the sum
    contexts: int = 1  # how many the policy tells apart
    shares: np.ndarray = _ALWAYS  # (contexts,) the chance of each


Seen._passed_by_address = True  # type: ignore[attr-defined]  # to compiled functions
Seen._of_any_strides = ("counts",)  # type: ignore[attr-defined]  # one type, whether a view or not


def nothing_seen(
    scenario: Scenario, horizon: int | None = None, *, by_context: bool = False
) -> Seen:
    """The view before the first round. A policy may be told another `horizon` than the true one."""
    instance, rewards = scenario.instance.aiming_at(scenario.aim), scenario.rewards
    agents, arms, floor = instance.agents, instance.arms, instance.floor
    shares = instance.chances.copy() if by_context else np.ones(1)
    one_hot, silence = np.zeros(2 * arms - 1), scenario.feedback.has_silence
    one_hot[arms - 1] = 1
    return Seen(
        *(0, horizon or scenario.horizon, agents, len(shares) * arms),
        guarantee=instance.guarantee.copy() if floor is None else np.full(agents, np.nan),
        sigma=float(rewards.sigma),
        bounded=bool(rewards.bounded),
        has_floor=floor is not None,
        floor=np.zeros(agents) if floor is None else floor.copy(),
        even=np.repeat(shares / arms, arms),
        contexts=len(shares),
        shares=shares,
        one_hot=one_hot,
        has_silence=silence,
        welfare=welfare_for(scenario.welfare, agents),
        **_no_counts(agents, len(shares) * arms, silence),
    )


def restarted(seen: Seen, horizon: int) -> Seen:
    """The same terms, with all that was seen forgotten."""
    nothing = _no_counts(seen.agents, seen.arms, seen.has_silence)
    return seen._replace(round=0, horizon=horizon, **nothing)


def welfare_for(welfare: Welfare, agents: int) -> Any:
    """As `Seen.welfare` holds it. With None, no code for other welfares is compiled."""
    if is_sum(welfare):
        return None
    from bandits.model.compiled_welfare import compiled_welfare  # loads Numba

    return compiled_welfare(welfare, agents)


def for_each_agent(pulls: np.ndarray, agents: int) -> np.ndarray:
    """A view (m, n) that repeats `pulls`, and so costs a round nothing."""
    return np.ndarray((len(pulls), agents), np.int64, pulls, 0, (pulls.itemsize, 0))


def _no_counts(agents: int, arms: int, silence: bool) -> dict[str, Any]:
    pulls = np.zeros(arms, np.int64)
    return {
        "pulls": pulls,
        "counts": np.zeros((arms, agents), np.int64) if silence else for_each_agent(pulls, agents),
        "sums": np.zeros((arms, agents)),
        "squares": np.zeros((arms, agents)),
        "totals": np.zeros(arms),
        "drift": np.zeros(arms),
        "pending": np.zeros(arms, np.int64),
    }


@portable
def owed(seen: Seen, agent: int, best: float) -> float:
    """What the agent is owed in a round, if its best mean is `best`."""
    if not -seen.agents <= agent < seen.agents:
        raise IndexError("owed() was given an agent that does not exist")
    return owed_unchecked(seen, agent, best)


@portable
def owed_unchecked(seen: Seen, agent: int, best: float) -> float:
    return seen.floor[agent] if seen.has_floor else seen.guarantee[agent] * best
