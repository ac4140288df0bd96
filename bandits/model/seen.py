"""All that a policy may know: the terms of the problem, and its own pulls and rewards."""

from typing import Any, NamedTuple

import numpy as np

from bandits.compiler.functions import portable
from bandits.model.scenario import Scenario
from bandits.model.welfare import Welfare, is_sum

_NOTHING, _ALWAYS = np.empty(0), np.ones(1)


class Seen(NamedTuple):
    """All that a policy may know: the terms of the problem, and its own pulls and rewards.

    A policy's `start` and `choose` are given one. A policy that writes to it is refused. Its tables
    are arms × agents, which is the transpose of an instance's means. For a policy that uses
    contexts, each pair of a context s and an arm j is one arm here, with the number s·m + j.

    Attributes:
        round: The number of rounds played since the policy was started.
        horizon: The number of rounds, T, that the policy is told.
        agents: The number of agents, n.
        arms: The number of arms, m.
        guarantee: Each agent's share C_i, of shape (n,). It is NaN where there are floors.
        sigma: The rewards' sub-Gaussian scale.
        bounded: Whether every reward is from 0 to 1.
        pulls: Each arm's pulls whose rewards have arrived, of shape (m,).
        sums: The sum of the rewards that each agent reported from each arm, of shape (m, n).
        totals: `sums`, summed over agents, of shape (m,).
        drift: For the toolkit, of shape (m,). An arm's entry rises by at least as much as any
            estimate of that arm moves.
        pending: Each arm's pulls whose rewards have not arrived, of shape (m,).
        has_floor: Whether agents are owed floors in place of shares.
        floor: The amount owed to each agent in a round if `has_floor`, of shape (n,).
        even: For the toolkit's `uniform`, the uniform distribution, of shape (m,).
        one_hot: For the toolkit's `pull`, 2m − 1 zeros but for a 1 in the middle. Its slices are
            the point masses.
        squares: As `sums`, of the squared rewards. They are exact for held plays and late feedback
            too. They are kept if the policy's code names `squares` or its class sets
            `uses_squares = True`, and may otherwise be NaN.
        has_silence: Whether agents may leave a reward unreported, so that `counts` can differ from
            `pulls`.
        counts: The number of rewards in each entry of `sums`, of shape (m, n).
        welfare: None if the welfare is the sum, and otherwise an object for the toolkit. Evaluate
            it with `welfare_at`.
        contexts: The number of contexts that the policy tells apart.
        shares: The probability of each of those contexts, of shape (contexts,).
    """

    round: int
    horizon: int
    agents: int
    arms: int
    guarantee: np.ndarray
    sigma: float
    bounded: bool
    pulls: np.ndarray
    sums: np.ndarray
    totals: np.ndarray
    drift: np.ndarray
    pending: np.ndarray = _NOTHING
    has_floor: bool = False
    floor: np.ndarray = _NOTHING
    even: np.ndarray = _NOTHING
    one_hot: np.ndarray = _NOTHING
    squares: np.ndarray = _NOTHING
    has_silence: bool = False
    counts: np.ndarray = _NOTHING
    welfare: Any = None
    contexts: int = 1
    shares: np.ndarray = _ALWAYS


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
    """Gives what an agent is owed in a round, under guarantees and floors alike.

    Args:
        seen: What the policy knows.
        agent: The agent, from 0.
        best: The agent's best mean, or an estimate or bound of it.

    Returns:
        The agent's floor, or else its guarantee times `best`.

    Raises:
        IndexError: If there is no such agent.
    """
    if not -seen.agents <= agent < seen.agents:
        raise IndexError("owed() was given an agent that does not exist")
    return owed_unchecked(seen, agent, best)


@portable
def owed_unchecked(seen: Seen, agent: int, best: float) -> float:
    return seen.floor[agent] if seen.has_floor else seen.guarantee[agent] * best
