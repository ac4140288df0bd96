"""What a simulation returns: regret curves at checkpoints, a row for each seed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

METRICS = ("welfare_regret", "fairness_regret", "shortfall")
CHECKPOINTS = 200
MAX_HORIZON = 10**9
_GROUPS = ("metrics", "reported")  # the fields that hold curves by name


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
    metrics: dict[str, np.ndarray] = field(default_factory=dict)  # (S, K) by name, with the user's
    reported: dict[str, np.ndarray] = field(default_factory=dict)  # (S, K) not cumulative
    # (S, m) how often each arm was pulled. A distribution that is held to the end is never drawn
    # from, and counts at its mean.
    pulls: np.ndarray | None = None
    # (S, phases, contexts, m) the mean plan in each phase, if there are phases or contexts. The
    # fields above pool them. A phase with no rounds has zeros.
    plans: np.ndarray | None = None

    @property
    def long_run_regret(self) -> np.ndarray:
        """(S, K) the welfare regret of the mean distribution so far. Under the sum that is
        `welfare_regret`."""
        return self.metrics.get("long_run_regret", self.welfare_regret)

    @property
    def realised_shortfall(self) -> np.ndarray | None:
        """(S, K) what agents were owed beyond the rewards that they drew, when asked for."""
        return self.metrics.get("realised_shortfall")

    def curves(self) -> dict[str, np.ndarray]:
        """Every (S, K) array by name: our metrics, the user's, then the policy's own numbers."""
        ours = {name: getattr(self, name) for name in (*METRICS, "nash_regret")}
        return {k: v for k, v in ours.items() if v is not None} | self.metrics | self.reported

    def arrays(self) -> dict[str, np.ndarray]:
        """The fields that are present, with named curves as `metrics.NAME` and `reported.NAME`."""
        named = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _GROUPS}
        for group in _GROUPS:
            named |= {f"{group}.{name}": curve for name, curve in getattr(self, group).items()}
        return {name: values for name, values in named.items() if values is not None}

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray]) -> "Trace":
        """The inverse of `arrays`."""
        given: dict[str, Any] = {group: {} for group in _GROUPS}
        for key, values in arrays.items():
            group, _, name = key.rpartition(".")
            (given[group] if group else given)[name] = values
        return Trace(**given)

    def select(self, rows: np.ndarray) -> "Trace":
        """The seeds at the given positions, or under the given mask."""
        arrays = self.arrays().items()
        return Trace.from_arrays({k: v if k == "rounds" else v[rows] for k, v in arrays})

    @staticmethod
    def join(parts: Sequence["Trace"]) -> "Trace":
        """Traces of one cell as one, in seed order. A seed that came twice is kept once."""
        each = [part.arrays() for part in parts]
        stacked = {k: np.concatenate([a[k] for a in each]) for k in each[0] if k != "rounds"}
        whole = Trace.from_arrays({"rounds": parts[0].rounds, **stacked})
        return whole.select(np.unique(whole.seeds, return_index=True)[1])
