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
    agents: Iterable[int] | None = None,
    checks: bool = True,
) -> "pd.DataFrame":
    """The seed that `simulate` plays, a row for each round. Arms and agents count from 0.

    Columns: `round`, `arm`, `pi_J` for each arm, `reward_I` for each of `agents` (all that fit,
    unless given), `infeasible`, and the cumulative `welfare_regret` and `fairness_regret`.
    A reward is NaN where the agent was silent.
    """
    import pandas as pd

    feedback = {"delay": delay, "batch": batch, "response": response}
    problem = {"horizon": horizon, "rewards": rewards, "welfare": welfare, "aim": aim}
    scenario = scenario_of(instance, **problem, **feedback)
    instance, epochs = scenario.instance, _Epochs()
    simulator = Simulator(policy, scenario, watcher=epochs.add, checks=checks)
    shown = _shown_agents(instance, scenario.horizon, agents)
    simulator.watch(seed, epochs.clear)
    means, rng = np.array(instance.means.T, order="C"), np.random.default_rng([int(seed), 0])
    squares = simulator.checks.extras.squares
    real, spare = (Redraws(scenario, s, shown, squares) for s in (int(seed), int(seed) + SPARE))
    arms, got, logs = [], [], []
    for plays, reported in epochs.each():
        logs.append(plays)
        arms.append(arms_of(plays, rng))
        got.append(np.empty((len(arms[-1]), len(shown))))
        for arm, steps in enumerate(plays["pulled"].T):
            rows, known = np.flatnonzero(arms[-1] == arm), reported[arm]
            got[-1][rows[:known]] = real.reported(
                arm, steps[(steps > 0) & (np.cumsum(steps) <= known)]
            )
            got[-1][rows[known:]] = spare.reported(
                arm, np.ones(len(rows) - known, int)
            )  # never seen
    pi, rounds, infeasible = (
        np.concatenate([log[name] for log in logs]) for name in ("pi", "rounds", "infeasible")
    )
    blocks = np.array_split(pi, 1 + len(pi) * instance.agents // 2**22)
    unfair = np.concatenate([np.maximum(instance.owed - b @ means, 0).sum(axis=1) for b in blocks])
    columns = {
        "round": np.arange(1, rounds.sum() + 1),
        "arm": np.concatenate(arms),
        **{f"pi_{j}": np.repeat(column, rounds) for j, column in enumerate(pi.T)},
        **{f"reward_{i}": column for i, column in zip(shown, np.concatenate(got).T, strict=True)},
        "infeasible": np.repeat(infeasible, rounds),
        "welfare_regret": np.repeat(simulator.welfare_regrets(pi), rounds).cumsum(),
        "fairness_regret": np.repeat(unfair, rounds).cumsum(),
    }
    return pd.DataFrame(columns)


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

    def each(self) -> Iterable[tuple[dict[str, np.ndarray], np.ndarray]]:
        """An epoch's plays, and how many of each arm's pulls were reported to the policy."""
        for seen, logs in self._epochs:
            fields = map(np.concatenate, zip(*logs, strict=True))
            plays = dict(zip(PlayLog._fields[1:], fields, strict=True))
            plays["pulled"] = np.diff(plays["pulled"], axis=0, prepend=0)
            yield plays, seen.pulls


def _shown_agents(instance: Instance, horizon: int, agents: Iterable[int] | None) -> np.ndarray:
    room = MOST_ENTRIES // horizon - instance.arms - _FIXED_COLUMNS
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
