"""What a simulation returns: regret curves at checkpoints, a row for each seed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from bandits.base.errors import InputError
from bandits.model.trace_plot import plot_curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    """The results of S seeds at K checkpoints on m arms, as `simulate` returns them.

    The regrets are cumulative, so `trace.welfare_regret[:, -1]` has each seed's total. They are
    computed from the true means A and the distribution π_t that is scored in round t. With W the
    welfare, and b_i what agent i is owed in a round::

        welfare_regret  = Σ_t (W(Aπ*) − W(Aπ_t))
        fairness_regret = Σ_t Σ_i max(0, b_i − A_i·π_t)
        shortfall       = Σ_i max(0, Σ_t (b_i − A_i·π_t))

    Attributes:
        rounds: The checkpoints, of shape (K,). There are at most about 210, and the last is the
            horizon.
        seeds: The seeds, of shape (S,).
        welfare_regret: The welfare lost against the best fair policy, of shape (S, K). It is
            negative where unfairness has bought welfare.
        fairness_regret: What agents were left short, round by round, of shape (S, K).
        shortfall: What is still owed if good rounds may repay bad ones, of shape (S, K).
        arm_shares: The mean of the distributions scored so far, of shape (S, K, m).
        infeasible_rounds: The number of rounds in which the policy's program had no solution, of
            shape (S,).
        seconds: Processor time without compiling, of shape (S,). It is the one field that varies
            from run to run.
        nash_regret: The regret in the geometric mean of the agents' expected rewards, of shape
            (S, K), or None if it was not asked for.
        metrics: Your metrics by name, each summed over rounds and of shape (S, K). It also holds
            `long_run_regret` and `realised_shortfall` where those are computed.
        reported: The policy's `reported_numbers` by name, each of shape (S, K). They are not
            summed.
        pulls: How often each arm was pulled, of shape (S, m). A distribution that is held until the
            horizon is never drawn from, and counts at its mean. It is None for seeds that were
            stored without it.
        plans: The mean distribution in each phase and context, of shape (S, phases, contexts, m),
            or None if there are neither. A phase with no rounds has zeros. The other fields pool
            phases and contexts.
    """

    rounds: np.ndarray
    seeds: np.ndarray
    welfare_regret: np.ndarray
    fairness_regret: np.ndarray
    shortfall: np.ndarray
    arm_shares: np.ndarray
    infeasible_rounds: np.ndarray
    seconds: np.ndarray
    nash_regret: np.ndarray | None = None
    metrics: dict[str, np.ndarray] = field(default_factory=dict)
    reported: dict[str, np.ndarray] = field(default_factory=dict)
    pulls: np.ndarray | None = None
    plans: np.ndarray | None = None

    @property
    def long_run_regret(self) -> np.ndarray:
        """The welfare regret of the mean distribution so far, of shape (S, K).

        Under the sum it equals `welfare_regret`, and it is never above that.
        """
        return self.metrics.get("long_run_regret", self.welfare_regret)

    @property
    def realised_shortfall(self) -> np.ndarray | None:
        """What agents were owed beyond the rewards that they drew, of shape (S, K).

        It is None unless it was asked for.
        """
        return self.metrics.get("realised_shortfall")

    def curves(self) -> dict[str, np.ndarray]:
        """Collects every curve.

        Returns:
            The arrays of shape (S, K) by name. The built-in metrics come first, then `metrics`,
            then `reported`.
        """
        ours = {name: getattr(self, name) for name in (*METRICS, "nash_regret")}
        return {k: v for k, v in ours.items() if v is not None} | self.metrics | self.reported

    def plot(
        self,
        metric: str = "welfare_regret",
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
        **style: Any,
    ) -> "Axes":
        """Draws a metric against the round: its mean over seeds, in a band for its 95% interval.

        The interval is Student's t at each checkpoint, cut at 0 for a regret that cannot be
        negative. One seed has no band. Your own Matplotlib settings apply.

        Args:
            metric: A name in `curves()`, or "long_run_regret".
            ax: The axes to draw into, which keep any axis labels that they have. The default is
                those of a new pyplot figure.
            label: The line's name, as Matplotlib reads it. With one, the axes get a legend.
            **style: Keywords of `Axes.plot`, such as `color`.

        Returns:
            The axes. Pass them to another trace's `plot` to compare the two.

        Raises:
            InputError: If the trace has no such metric, or `ax` is not one Matplotlib axes.
        """
        curves = self.curves()
        curves.setdefault("long_run_regret", self.long_run_regret)
        if not isinstance(metric, str) or metric not in curves:
            raise InputError(f"This trace has no {metric!r}. Plot one of: {', '.join(curves)}.")
        return plot_curve(self.rounds, curves[metric], metric, ax, {"label": label, **style})

    def arrays(self) -> dict[str, np.ndarray]:
        """Flattens the trace into named arrays, such as `numpy.savez` takes.

        Returns:
            The fields that are not None, with named curves as `metrics.NAME` and `reported.NAME`.
        """
        named = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _GROUPS}
        for group in _GROUPS:
            named |= {f"{group}.{name}": curve for name, curve in getattr(self, group).items()}
        return {name: values for name, values in named.items() if values is not None}

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray]) -> "Trace":
        """Builds a trace from named arrays.

        Args:
            arrays: What the method `arrays` returned.

        Returns:
            The trace.
        """
        given: dict[str, Any] = {group: {} for group in _GROUPS}
        for key, values in arrays.items():
            group, _, name = key.rpartition(".")
            (given[group] if group else given)[name] = values
        return Trace(**given)

    def select(self, rows: np.ndarray) -> "Trace":
        """Picks some of the seeds.

        Args:
            rows: Their positions in `seeds`, or a boolean mask of shape (S,).

        Returns:
            A trace of those seeds alone.
        """
        arrays = self.arrays().items()
        return Trace.from_arrays({k: v if k == "rounds" else v[rows] for k, v in arrays})

    @staticmethod
    def join(parts: Sequence["Trace"]) -> "Trace":
        """Joins traces of the same policy and scenario. It does not check that they are.

        Args:
            parts: One or more traces, with the same checkpoints and curves.

        Returns:
            One trace, in the order of the seeds. A seed that came twice is kept once.
        """
        each = [part.arrays() for part in parts]
        stacked = {k: np.concatenate([a[k] for a in each]) for k in each[0] if k != "rounds"}
        whole = Trace.from_arrays({"rounds": parts[0].rounds, **stacked})
        return whole.select(np.unique(whole.seeds, return_index=True)[1])
