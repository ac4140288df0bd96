"""Runs a policy on an instance, seed by seed."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.engine import scorer
from bandits.engine.metric_sums import NashRegret
from bandits.engine.seed import SeedPlayer, Watcher
from bandits.model.instance import Instance
from bandits.model.metrics import Metric, check_metrics
from bandits.model.policy import Policy, check_fit
from bandits.model.rewards import Rewards
from bandits.model.scenario import BATCH, DELAY, HORIZON, Scenario, scenario_of
from bandits.model.trace import Trace
from bandits.run.checks import check_means
from bandits.solvers.optimum import Optimum, solve

Progress = Callable[[int, int], object]  # of the seed, and the rounds of it that are played
_Row = dict[str, Any]  # one seed's results

_PAUSE_SECONDS = 0.05  # between two words of progress inside a seed, at least


def simulate(
    policy: Policy,
    instance: Instance | Scenario,
    *,
    horizon: int = HORIZON,
    seeds: int | Iterable[int] = 100,
    rewards: Rewards | None = None,
    nash_regret: bool = False,
    metrics: Mapping[str, Metric] | None = None,
    delay: int = DELAY,
    batch: int = BATCH,
    progress: Progress | None = None,
) -> Trace:
    """Runs `policy` in this process. `seeds` is a count from 0, or the seeds themselves.

    Rewards are Bernoulli unless given. They reach the policy in batches of `batch` rounds, each
    `delay` rounds after its end. A `Scenario` in place of the instance says all that, and a keyword
    then replaces its part. Each seed's result is the one that a sweep gives.
    """
    if not isinstance(seeds, Iterable):
        seeds = range(require_count("seeds", seeds))
    scenario = scenario_of(instance, horizon=horizon, rewards=rewards, delay=delay, batch=batch)
    simulator = Simulator(policy, scenario, nash_regret=nash_regret, metrics=metrics)
    return simulator.run(seeds, progress)


class Simulator:
    """One cell, made ready once for any number of seeds.

    With `batched=False` every round draws its own rewards, as a `Learner`'s rounds do. A `watcher`
    is shown the plays as they are made.
    """

    def __init__(
        self,
        policy: Policy,
        scenario: Scenario,
        *,
        optimum: Optimum | None = None,
        nash_regret: bool = False,
        metrics: Mapping[str, Metric] | None = None,
        batched: bool = True,
        watcher: Watcher | None = None,
    ) -> None:
        instance, self._horizon = scenario.instance, scenario.horizon
        check_fit(policy, scenario)
        check_means(scenario.rewards, instance)
        summed = check_metrics(metrics)
        if nash_regret:
            summed["nash_regret"] = NashRegret(instance)
        optimum = optimum or solve(scenario)
        self._gaps = optimum.welfare - instance.means.sum(axis=0)
        cell = told(policy, optimum), scenario, summed
        self._player = SeedPlayer(*cell, batched=batched, watcher=watcher)
        self._compiled = False

    def compile(self) -> None:
        """Loads the machine code, or builds it while other processes wait to load it."""
        if not self._compiled:
            self._player.compile()
            self._compiled = True

    def run(self, seeds: Iterable[int], progress: Progress | None = None) -> Trace:
        """`progress` is called about ten times a second inside a seed, and at its end."""
        rows: list[_Row] = []
        for _, seed, played in self._play(seeds, rows):
            if progress:
                progress(seed, played)
        return self._trace(rows)

    def steps(self, seeds: Iterable[int]) -> Generator[float, None, Trace]:
        """As `run`, but yields how many seeds' worth is done, for a caller that must pause."""
        rows: list[_Row] = []
        for finished, _, played in self._play(seeds, rows):
            yield finished + played / self._horizon
        return self._trace(rows)

    def _play(self, seeds: Iterable[int], rows: list[_Row]) -> Iterator[tuple[int, int, int]]:
        """Adds a row a seed. Yields the count of earlier seeds, the seed, and its rounds played."""
        chosen = [require_count("a seed", seed, 2**63 - 1, least=0) for seed in seeds]
        if not chosen:
            raise InputError("There are no seeds to run. Give at least one.")
        self.compile()
        player = self._player
        for finished, seed in enumerate(chosen):
            seconds, began, paused = 0.0, time.thread_time(), time.perf_counter()
            for played in player.play(seed):
                if played < self._horizon and time.perf_counter() - paused > _PAUSE_SECONDS:
                    seconds += time.thread_time() - began
                    yield finished, seed, played
                    began, paused = time.thread_time(), time.perf_counter()
            row = {
                "seeds": seed,
                "history": player.scores.history,
                "shortfall": scorer.shortfalls(player.truth, player.rounds, player.scores.history),
                **{f"metrics.{name}": metric.curve for name, metric in player.sums.items()},
                **{f"reported.{k}": curve for k, curve in (player.reported.curves or {}).items()},
            }
            rows.append(row | {"seconds": seconds + time.thread_time() - began})
            yield finished, seed, self._horizon

    def _trace(self, rows: list[_Row]) -> Trace:
        arrays = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        rounds, history = self._player.rounds, arrays.pop("history")
        mass = history[:, :, scorer.MASS :]
        if "metrics.nash_regret" in arrays:
            arrays["nash_regret"] = arrays.pop("metrics.nash_regret")
        scored = {
            "rounds": rounds.copy(),
            "welfare_regret": (mass * self._gaps).sum(axis=2),
            "fairness_regret": history[:, :, scorer.FAIRNESS].copy(),
            "arm_shares": mass / rounds[:, None],
            "infeasible_rounds": history[:, -1, scorer.INFEASIBLE].astype(np.int64),
        }
        return Trace.from_arrays(scored | arrays)


def told(policy: Policy, optimum: Optimum) -> Policy:
    """The policy as it plays: only an oracle takes anything from the optimum."""
    return policy.told(optimum) if hasattr(policy, "told") else policy
