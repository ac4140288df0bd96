"""Replays one seed as a frame of rounds."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.engine.play_log import PlayLog
from bandits.engine.single_rounds import SPARE, Redraws, arms_of
from bandits.model.instance import Instance
from bandits.model.policy import Policy
from bandits.model.restart import Restart
from bandits.model.rewards import Rewards
from bandits.model.scenario import BATCH, DELAY, HORIZON, Scenario, scenario_of
from bandits.model.seen import Seen
from bandits.model.welfare import Welfare
from bandits.run.simulation import Simulator

if TYPE_CHECKING:
    import pandas as pd

MOST_ENTRIES = 10**8  # 800 MB
_FIXED_COLUMNS = 5


def replay(
    policy: Policy,
    instance: Instance | Scenario,
    *,
    horizon: int = HORIZON,
    seed: int = 0,
    rewards: Rewards | None = None,
    delay: int = DELAY,
    batch: int = BATCH,
    response: ArrayLike | None = None,
    welfare: Welfare | None = None,
    aim: ArrayLike | None = None,
    restart: Restart | str | None = None,
    agents: Iterable[int] | None = None,
    checks: bool = True,
) -> "pd.DataFrame":
    """Plays one seed, as `simulate` and a sweep do, and lists its rounds.

    The columns are these, with arms, agents, phases and contexts counted from 0:

    - `round` is the round, from 1, and `arm` is the arm that was pulled.
    - `pi_0`, `pi_1`, … are the distribution that was scored, in the round's context.
    - `reward_0`, `reward_1`, … are what each agent got, or NaN where it was silent.
    - `infeasible` says whether the round counts in `Trace.infeasible_rounds`.
    - `welfare_regret` and `fairness_regret` are cumulative, and equal the trace's up to rounding.
    - `phase`, `context` and `restarted` are there if the scenario has phases, contexts or restarts.

    A simulation draws the rounds of a held distribution as one sum for each arm. The replay orders
    those rounds and shares out each sum at random, so that they add up to what the policy saw.
    Rewards that the policy was never told are drawn afresh.

    Args:
        policy: The policy.
        instance: An `Instance` or a `Scenario`, as in `simulate`.
        horizon: The number of rounds.
        seed: The seed to play.
        rewards: As in `simulate`.
        delay: As in `simulate`.
        batch: As in `simulate`.
        response: As in `simulate`.
        welfare: As in `simulate`.
        aim: As in `simulate`.
        restart: As in `simulate`.
        agents: The agents whose rewards to show. A frame holds at most 10⁸ numbers. By default it
            shows all agents, or with a warning the first ones that fit.
        checks: Whether to check your own code.

    Returns:
        A DataFrame with a row for each round.

    Raises:
        InputError: As in `simulate`, and if an agent does not exist or the frame would be too
            large.
        InfeasibleError: If no policy meets every guarantee or floor.
        PolicyError: If the policy chooses something that cannot be played, or fails a check.
        SolverError: If a solver cannot certify its answer.
    """
    import pandas as pd

    feedback = {"delay": delay, "batch": batch, "response": response}
    problem = {"horizon": horizon, "rewards": rewards, "welfare": welfare, "aim": aim}
    scenario = scenario_of(instance, **problem, **feedback, restart=restart)
    instance, epochs = scenario.instance, _Epochs()
    simulator = Simulator(policy, scenario, watcher=epochs.add, checks=checks)
    shown = _shown_agents(instance, scenario.horizon, agents)
    restarts = simulator.watch(seed, epochs.clear)
    rng, pairs = np.random.default_rng([int(seed), 0]), instance.contexts * instance.arms
    squares, starts = simulator.checks.extras.squares, instance.first_rounds(scenario.horizon)
    real, spare = (Redraws(scenario, s, shown, squares) for s in (int(seed), int(seed) + SPARE))
    pulled, got, logs, played = [], [], [], 0
    for plays, known in epochs.each():
        ends = np.cumsum(plays["rounds"])
        plays["phase"] = np.searchsorted(starts, played + ends - 1, "right") - 1
        logs.append(plays)
        pulled.append(arms_of(plays, rng))
        sources = np.repeat(plays["phase"], plays["rounds"]) * pairs + pulled[-1]
        got.append(np.empty((len(sources), len(shown))))
        for source in np.unique(sources).tolist():
            rows, steps = np.flatnonzero(sources == source), plays["pulled"][:, source % pairs]
            steps = steps[(plays["phase"] == source // pairs) & (ends <= known) & (steps > 0)]
            got[-1][rows[rows < known]] = real.reported(source, steps)
            unseen = rows[rows >= known]
            got[-1][unseen] = spare.reported(source, np.ones(len(unseen), int))
        played += ends[-1]
    pi, rounds, infeasible, phase = (
        np.concatenate([log[name] for log in logs])
        for name in ("pi", "rounds", "infeasible", "phase")
    )
    lost, unfair = _regrets(simulator, instance, pi, phase)
    context, arm = np.divmod(np.concatenate(pulled), instance.arms)
    plans = pi.reshape(len(pi), instance.contexts, -1) / instance.chances[:, None]
    rows = plans[np.repeat(np.arange(len(pi)), rounds), context]
    columns = {
        "round": np.arange(1, played + 1),
        "arm": arm,
        **{f"pi_{j}": column for j, column in enumerate(rows.T)},
        **{f"reward_{i}": column for i, column in zip(shown, np.concatenate(got).T, strict=True)},
        "infeasible": np.repeat(infeasible, rounds),
        "welfare_regret": np.repeat(lost, rounds).cumsum(),
        "fairness_regret": np.repeat(unfair, rounds).cumsum(),
    }
    if instance.phases > 1:
        columns["phase"] = np.repeat(phase, rounds)
    if instance.contexts > 1:
        columns["context"] = context
    if scenario.restart.name != "never":
        columns["restarted"] = np.isin(np.arange(played), restarts[1:])
    return pd.DataFrame(columns)


def _regrets(
    simulator: Simulator, instance: Instance, pi: np.ndarray, phase: np.ndarray
) -> np.ndarray:
    """A round's welfare regret and fairness regret, for each play."""
    regrets = np.empty((2, len(pi)))
    for number in np.unique(phase).tolist():
        terms, rows = instance.phase(number), np.flatnonzero(phase == number)
        for block in np.array_split(rows, 1 + len(rows) * instance.agents // 2**22):
            short = np.maximum(terms.owed - pi[block] @ terms.by_pair.T, 0).sum(axis=1)
            regrets[:, block] = simulator.welfare_regrets(number, pi[block]), short
    return regrets


class _Epochs:
    """Copies of the log, apart for each time that the policy is started."""

    def __init__(self) -> None:
        self._epochs: list[tuple[Seen, list[list[np.ndarray]]]] = []

    def add(self, log: PlayLog, seen: Seen) -> None:
        if not self._epochs or self._epochs[-1][0] is not seen:
            self._epochs.append((seen, []))
        self._epochs[-1][1].append([field[: log.size[0]].copy() for field in log[1:]])

    def clear(self) -> None:
        self._epochs.clear()

    def each(self) -> Iterable[tuple[dict[str, np.ndarray], int]]:
        """An epoch's plays, and how many of its first rounds were reported to the policy."""
        for seen, logs in self._epochs:
            fields = map(np.concatenate, zip(*logs, strict=True))
            plays = dict(zip(PlayLog._fields[1:], fields, strict=True))
            plays["pulled"] = np.diff(plays["pulled"], axis=0, prepend=0)
            yield plays, seen.pulls.sum()


def _shown_agents(instance: Instance, horizon: int, agents: Iterable[int] | None) -> np.ndarray:
    room = MOST_ENTRIES // horizon - instance.contexts * instance.arms - _FIXED_COLUMNS
    if agents is None:
        shown = list(range(min(instance.agents, max(room, 0))))
    elif isinstance(agents, Iterable):
        shown = [require_count("an agent", i, instance.agents - 1, least=0) for i in agents]
    else:
        raise InputError(f"agents is {agents!r}. List those to show, from 0: agents=[0, 5].")
    if room < len(shown):
        raise InputError(
            f"A frame of {horizon:,} rounds would hold over {MOST_ENTRIES:,} numbers. Replay a "
            f"shorter horizon{', or fewer agents' if room >= 0 else ''}."
        )
    if agents is None and len(shown) < instance.agents:
        note = f"Only the first {len(shown)} agents' rewards fit. Choose others with agents=[...]."
        warnings.warn(note, stacklevel=3)
    return np.array(shown, np.int64)
