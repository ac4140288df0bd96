"""A sweep's results, reduced to what tables, plots and tracking need."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from bandits.model.instance import Instance
from bandits.model.trace import METRICS
from bandits.solvers.optimum import Optimum
from orchestrator.config.stop_rule import StopRule
from orchestrator.results.losses import LOSS, MISSED, losses

REGRETS = ("welfare_regret", "fairness_regret")
OWN_METRICS = (*METRICS, "nash_regret")  # all in units of reward
# These are ours too, unless a user's curve has the name: see `CellResult.is_ours`.
LONG_RUN, REALISED = "long_run_regret", "realised_shortfall"
NEVER_NEGATIVE = ("fairness_regret", "shortfall", "nash_regret", MISSED, LOSS)


@dataclass(frozen=True, eq=False)
class Curve:
    """A mean over seeds at each checkpoint, with its 95% interval (NaN with one seed)."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Summary:
    """One cell's seeds. `orchestrator.results.statistics.summarise` makes it from a Trace."""

    rounds: np.ndarray  # (K,)
    seeds: np.ndarray  # (S,)
    curves: Mapping[str, Curve]  # our metrics, then the user's, then the policy's reported numbers
    finals: dict[str, np.ndarray]  # (S,) for each curve, and for infeasible_rounds
    arm_shares: np.ndarray  # (K, m) mean over seeds
    final_arm_shares: np.ndarray  # (S, m); over all phases and contexts
    seconds: float  # mean processor time of a seed
    reported: tuple[str, ...] = ()  # the curves that the policy reported: these are not compared
    pulls: np.ndarray | None = None  # (S, m); NaN for a seed that an earlier release computed
    plans: np.ndarray | None = None  # (S, phases, contexts, m), where there are several of those


@dataclass(frozen=True, eq=False)
class CellResult:
    """One point of the grid."""

    index: int
    name: str  # after what varies: "explore_first alpha=0.5"
    policy: str  # "explore_first"
    params: dict[str, Any]  # resolved and flat: "policy.alpha", "horizon", "protocol", ...
    swept: dict[str, Any]  # this cell's value of each swept key
    instance: Instance
    optimum: Optimum
    horizon: int
    sigma: float  # the rewards' sub-Gaussian scale
    released: bool  # run or scored as the authors' code does; plots and runs must say so
    status: Literal["finished", "failed"]
    summary: Summary | None = None  # None if it failed
    error: str = ""
    nodes: tuple[str, ...] = ()
    stopped: str = ""  # why a stopping rule gave it no more seeds
    key: str = ""  # of its seeds in the store
    recipe: dict[str, Any] = field(default_factory=dict)  # what a replay needs, as plain data
    notes: tuple[str, ...] = ()  # what its reader should know about the user's code
    ignores: str = ""  # what its policy takes no account of, as a sentence
    nothing_to_learn: str = ""  # that note, under any welfare but the sum, whose code is not saved

    def __post_init__(self) -> None:
        if self.summary and REALISED in self.summary.curves and self.is_ours(REALISED):
            curve = self.summary.curves[REALISED]
            curves = {**self.summary.curves, REALISED: replace(curve, low=curve.low.clip(0))}
            object.__setattr__(self, "summary", replace(self.summary, curves=curves))

    @property
    def is_sum(self) -> bool:
        """Whether its welfare is the sum."""
        return "welfare" not in self.params

    @property
    def has_silence(self) -> bool:
        return "feedback.response" in self.params

    @property
    def restart(self) -> str:
        return self.params.get("restart", "never")

    @property
    def is_layered(self) -> bool:
        """Whether its instance has phases or contexts."""
        return self.instance.means.ndim > 2

    @property
    def in_papers_setting(self) -> bool:
        """Whether it has the summed welfare, one matrix, and a report from every agent."""
        return self.is_sum and not (self.has_silence or self.is_layered)

    @property
    def plans(self) -> np.ndarray:
        """Seeds × phases × contexts × arms: the mean plan that each seed played in each phase."""
        assert self.summary is not None
        plans = self.summary.plans
        return self.summary.final_arm_shares[:, None, None] if plans is None else plans

    @property
    def best_plans(self) -> np.ndarray:
        """The optimum, as phases × contexts × arms."""
        return self.optimum.policy.reshape(self.instance.phases, self.instance.contexts, -1)

    @property
    def lengths(self) -> np.ndarray:
        """The number of rounds in each phase."""
        return np.diff(self.instance.first_rounds(self.horizon), append=self.horizon)

    def best_shares(self, rounds: np.ndarray) -> np.ndarray:
        """Rounds × arms: each arm's share of the optimum's play so far, as in `arm_shares`."""
        starts, lengths = self.instance.first_rounds(self.horizon), self.lengths
        spent = (rounds[:, None] - starts).clip(0, lengths) / rounds[:, None]
        return spent @ (self.instance.chances @ self.best_plans)

    def is_ours(self, metric: str) -> bool:
        if metric not in (LONG_RUN, REALISED):
            return metric in OWN_METRICS
        reported = self.summary.reported if self.summary else ()
        return f"metrics.{metric}" not in self.params and metric not in reported

    def least(self, metric: str) -> float:
        return 0 if metric == REALISED and self.is_ours(metric) else least_of(metric)

    @property
    def seeds(self) -> np.ndarray:
        return self.summary.seeds if self.summary else np.empty(0, np.int64)

    def rounding_noise(self, metric: str = REGRETS[0]) -> float:
        """A regret below this size is the arithmetic's, not the policy's, and is shown as 0."""
        if not self.is_ours(metric):
            return 1e-9 * (metric == LOSS)
        welfare = max(abs(each.welfare) for each in self.optimum.phases or [self.optimum])
        return 1e-12 * self.horizon * (welfare + np.abs(self.instance.owed).sum(axis=-1).max())

    def finals(self, metric: str) -> np.ndarray:
        """Each seed's value at the horizon, with 0 for rounding noise."""
        assert self.summary is not None
        values = (self._losses if metric in (MISSED, LOSS) else self.summary.finals)[metric]
        return np.where(np.abs(values) <= self.rounding_noise(metric), 0.0, values)

    @cached_property
    def _losses(self) -> dict[str, np.ndarray]:
        welfares = [each.welfare for each in self.optimum.phases or [self.optimum]]
        optimal = float(np.abs(welfares) @ self.lengths) or self.horizon
        return losses(self.instance, self.plans, self.lengths, self.finals(REGRETS[0]) / optimal)


@dataclass(frozen=True, eq=False)
class SweepResult:
    """Every cell, in grid order."""

    name: str
    command: str  # as typed, less any credentials
    swept_keys: tuple[str, ...]
    cells: list[CellResult] = field(default_factory=list)
    stop: StopRule = field(default_factory=StopRule)
    store: str = ""  # the folder that holds each seed's curves

    def __post_init__(self) -> None:
        if not all(cell.is_sum for cell in self.cells):
            object.__setattr__(self, "cells", list(map(_with_long_run_regret, self.cells)))


def _with_long_run_regret(cell: CellResult) -> CellResult:
    """Under the sum it is the welfare regret, and so is not stored."""
    if not (summary := cell.summary) or not cell.is_sum or LONG_RUN in summary.curves:
        return cell
    curves = {**summary.curves, LONG_RUN: summary.curves[REGRETS[0]]}
    finals = summary.finals | {LONG_RUN: summary.finals[REGRETS[0]]}
    return replace(cell, summary=replace(summary, curves=curves, finals=finals))


def least_of(metric: str) -> float:
    return 0 if metric in NEVER_NEGATIVE else -np.inf


def metrics_of(cells: Iterable[CellResult]) -> tuple[str, ...]:
    """The three metrics, then Nash regret and the user's own if any cell measured them."""
    summaries = (cell.summary for cell in cells if cell.summary)
    names = dict.fromkeys(name for s in summaries for name in s.curves if name not in s.reported)
    return tuple(dict.fromkeys([*METRICS, *(own for own in OWN_METRICS if own in names), *names]))


def reported_by(cells: Iterable[CellResult]) -> tuple[str, ...]:
    """The numbers that any cell's policy reported."""
    return tuple(dict.fromkeys(name for c in cells if c.summary for name in c.summary.reported))


def notes_on_code(cells: Iterable[CellResult]) -> tuple[str, ...]:
    """What the checks found of users' code, each once."""
    return tuple(dict.fromkeys(note for cell in cells for note in cell.notes))


def names_a_variant(key: str) -> bool:
    """Whether cells that differ in this config key are rivals, and not different problems."""
    return key.partition(".")[0] in ("policy", "protocol", "aim", "restart")
