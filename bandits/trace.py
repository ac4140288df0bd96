"""What a simulation returns: regret curves at checkpoints, a row for each seed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

METRICS = ("welfare_regret", "fairness_regret", "shortfall")
CHECKPOINTS = 200
MAX_HORIZON = 10**9


def checkpoints(horizon: int) -> np.ndarray:
    """The rounds after which curves are recorded: evenly spaced, and denser at the start."""
    step = max(horizon / CHECKPOINTS, 1)
    even = np.linspace(step, horizon, min(horizon, CHECKPOINTS))
    early = np.geomspace(1, step, 12)
    return np.unique(np.rint(np.concatenate([early, even])).astype(np.int64))


@dataclass(frozen=True, eq=False)
class Trace:
    """Results of S seeds at K checkpoints on m arms. Curves are cumulative."""

    rounds: np.ndarray  # (K,) the checkpoints; the last is the horizon
    seeds: np.ndarray  # (S,)
    welfare_regret: np.ndarray  # (S, K)
    fairness_regret: np.ndarray  # (S, K)
    shortfall: np.ndarray  # (S, K)
    arm_shares: np.ndarray  # (S, K, m) the mean of the distributions scored so far
    infeasible_rounds: np.ndarray  # (S,) rounds in which the estimated program had no solution
    seconds: np.ndarray  # (S,) processor time, compiling aside; the one field that varies by run
    nash_regret: np.ndarray | None = None  # (S, K), when asked for

    def arrays(self) -> dict[str, np.ndarray]:
        """The fields that are present, by name: `Trace(**trace.arrays())` is a copy."""
        named = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in named.items() if values is not None}

    def select(self, rows: np.ndarray) -> "Trace":
        """The seeds at the given positions, or under the given mask."""
        return Trace(**{k: v if k == "rounds" else v[rows] for k, v in self.arrays().items()})

    @staticmethod
    def join(parts: Sequence["Trace"]) -> "Trace":
        """Traces of one cell as one, in seed order. A seed that came twice is kept once."""
        names = [name for name in parts[0].arrays() if name != "rounds"]
        stacked = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        whole = Trace(rounds=parts[0].rounds, **stacked)
        return whole.select(np.unique(whole.seeds, return_index=True)[1])
