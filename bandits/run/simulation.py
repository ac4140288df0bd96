"""Runs a policy on an instance, seed by seed."""

import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError, PolicyError
from bandits.base.options import require_count, require_switch
from bandits.base.working_copies import lists_to_arrays, working_copy
from bandits.checks.cell import Checks
from bandits.checks.repeats import Curves, first_difference, start_length
from bandits.engine import scorer
from bandits.engine.metric_sums import NashRegret
from bandits.engine.phases import PhasedMass
from bandits.engine.seed import Extras, SeedPlayer, Watcher
from bandits.engine.welfare_regret import WelfareRegret
from bandits.model.instance import Instance
from bandits.model.metrics import Metric, check_metrics
from bandits.model.policy import Policy, check_fit
from bandits.model.restart import Restart
from bandits.model.rewards import Rewards
from bandits.model.scenario import BATCH, DELAY, HORIZON, Scenario, scenario_of
from bandits.model.trace import Trace
from bandits.model.welfare import Welfare, is_sum
from bandits.run.checks import check_means, checked_welfare
from bandits.solvers.optimum import Optimum, over_pairs, solve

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
    response: ArrayLike | None = None,
    welfare: Welfare | None = None,
    aim: ArrayLike | None = None,
    restart: Restart | str | None = None,
    realised_shortfall: bool = False,
    progress: Progress | None = None,
    checks: bool = True,
) -> Trace:
    """Runs a policy on an instance for some seeds, in this process.

    It uses no Hydra, Ray or MLflow, and stores no results. Each seed's result is the one that a
    sweep gives, whatever other seeds are run.

    Args:
        policy: The policy, such as `RewardFairUCB()`. Each seed runs on a fresh copy.
        instance: An `Instance`, or a `Scenario`. A scenario's settings stand in place of the
            defaults below, and a keyword that is given replaces that part of it.
        horizon: The number of rounds, from 1 to 10⁹.
        seeds: A number of seeds, which are then counted from 0, or the seeds themselves.
        rewards: The reward family. The default is `Bernoulli()`.
        nash_regret: Whether to measure `Trace.nash_regret` too.
        metrics: Your own metrics by name. Each is a function `f(means, guarantee, pi)` of the true
            means (agents × arms), each agent's share and the distribution played. It returns a
            finite number that depends on these alone, which is summed over rounds into
            `trace.metrics[name]`. It may be `@compiled`.
        delay: The rounds by which rewards are late, as in `Feedback`.
        batch: The rounds over which rewards are collected, as in `Feedback`.
        response: The probability that an agent reports its reward, as in `Feedback`. The default is
            1.
        welfare: What the policy should maximise. The default is `Sum()`.
        aim: A higher guarantee or floor to tell the policy than the one on which it is scored, as
            in `Scenario`.
        restart: When the policy is started afresh, as a `Restart` or its name. By default it never
            is.
        realised_shortfall: Whether to measure `Trace.realised_shortfall` too.
        progress: A function that is called as `progress(seed, rounds_played)` about ten times a
            second inside a seed, and at the seed's end.
        checks: Whether to check your own policy, rewards and metrics as they run. What would give a
            wrong number raises an error, and other findings are Python warnings.

    Returns:
        A `Trace`, with a row for each seed.

    Raises:
        InputError: If an argument is not valid, the policy cannot run in this scenario, the means
            do not suit the rewards or the welfare, or your rewards or metrics fail a check.
        InfeasibleError: If no policy meets every guarantee or floor.
        PolicyError: If the policy chooses something that cannot be played, or fails a check.
        SolverError: If a solver cannot certify its answer.
    """
    if not isinstance(seeds, Iterable):
        seeds = range(require_count("seeds", seeds))
    feedback = {"delay": delay, "batch": batch, "response": response}
    problem = {"horizon": horizon, "rewards": rewards, "welfare": welfare, "aim": aim}
    scenario = scenario_of(instance, **problem, **feedback, restart=restart)
    realised = require_switch("realised_shortfall", realised_shortfall)
    checks = require_switch("checks", checks)
    try:
        simulator = Simulator(
            policy,
            scenario,
            nash_regret=nash_regret,
            realised_shortfall=realised,
            metrics=metrics,
            checks=checks,
        )
        trace = simulator.run(seeds, progress)
        simulator.checks.require_pooled_pulls_fit(trace)
    except (InputError, PolicyError) as error:
        raise error.with_traceback(None) from error.__cause__  # it says all that matters
    for finding in simulator.checks.findings:
        warnings.warn(finding, stacklevel=2)
    return trace


class Simulator:
    """One cell, made ready once for any number of seeds.

    With `batched=False` every round draws its own rewards, as a `Learner`'s rounds do. A `watcher`
    is shown the plays as they are made. A process that is ended from outside need not be
    `interruptible`.
    """

    def __init__(
        self,
        policy: Policy,
        scenario: Scenario,
        *,
        optimum: Optimum | None = None,
        nash_regret: bool = False,
        realised_shortfall: bool = False,
        metrics: Mapping[str, Metric] | None = None,
        batched: bool = True,
        watcher: Watcher | None = None,
        checks: bool = True,
        interruptible: bool = True,
    ) -> None:
        instance, self._horizon = scenario.instance, scenario.horizon
        check_fit(policy, scenario)
        check_means(scenario.rewards, instance)
        scenario = replace(scenario, welfare=checked_welfare(scenario.welfare, instance))
        ours = ["long_run_regret"] * (not is_sum(scenario.welfare))
        ours += ["realised_shortfall"] * realised_shortfall
        summed: dict[str, Any] = check_metrics(metrics, ours)
        self._derived = [f"metrics.{name}" for name in ours]
        self.checks = Checks(policy, scenario, summed, on=checks, interruptible=interruptible)
        phases = [instance.phase(number) for number in range(instance.phases)]
        if nash_regret:
            summed["nash_regret"] = [NashRegret(phase) for phase in phases]
        optimum = optimum or solve(scenario)
        best = [(phase, optimum.phase(number)) for number, phase in enumerate(phases)]
        self._gaps = [each.welfare - phase.by_pair.sum(axis=0) for phase, each in best]
        self._regrets = []
        if not is_sum(welfare := scenario.welfare):
            self._regrets = [WelfareRegret(p, welfare, over_pairs(p, b.policy)) for p, b in best]
            summed["welfare_regret"] = self._regrets
        if scenario.aim is not None and hasattr(policy, "told"):
            optimum = solve(replace(scenario, instance=instance.aiming_at(scenario.aim)))
        self._cell = told(policy, optimum), scenario, summed
        self._player = SeedPlayer(
            *self._cell,
            batched=batched,
            watcher=watcher,
            extras=self.checks.extras,
            realised=realised_shortfall,
        )
        self._compiled = False

    def compile(self) -> None:
        """Loads the machine code, or builds it while other processes wait to load it."""
        if not self._compiled:
            self._player.compile()
            self._compiled = True

    def welfare_regrets(self, phase: int, distributions: np.ndarray) -> np.ndarray:
        """A round's, for each row. With contexts, a row is over pairs."""
        if self._regrets:
            return self._regrets[phase].of(distributions)
        return (distributions * self._gaps[phase]).sum(axis=1)

    def run(self, seeds: Iterable[int], progress: Progress | None = None) -> Trace:
        """`progress` is called about ten times a second inside a seed, and at its end."""
        rows: list[_Row] = []
        for _, seed, played in self._play(seeds, rows):
            if progress and played is not None:
                progress(seed, played)
        return self._trace(rows)

    def steps(self, seeds: Iterable[int]) -> Generator[float, None, Trace]:
        """As `run`, but yields how many seeds' worth is done, for a caller that must pause."""
        rows: list[_Row] = []
        done = 0.0
        for finished, _, played in self._play(seeds, rows):
            done = done if played is None else finished + played / self._horizon
            yield done
        return self._trace(rows)

    def watch(self, seed: int, forget: Callable[[], None]) -> list[int]:
        """Plays one seed for the watcher, who must `forget` it if it is to be scored otherwise.

        Returns the rounds, from 0, in which the policy was started.
        """
        seed = require_count("a seed", seed, 2**63 - 1, least=0)
        self.compile()
        deque(self._player.play(seed), 0)
        if not self.checks.pulls_fit(seed, self._player, self._other_player):
            forget()
            deque(self._player.play(seed, as_pulled=True), 0)
        return self._player.restarts

    def first_difference(self, stored: Trace) -> int | None:
        """Plays the start of a trace's first seed, and gives the round by which they differ."""
        self.compile()
        seed, rows = int(stored.seeds[0]), []
        curves = {k: v for k, v in curves_of(stored).items() if k not in self._derived}
        if self._regrets:
            curves["metrics.welfare_regret"] = stored.welfare_regret[0]
        for as_pulled in False, True:
            with self.checks.without_trace():
                start = _result_of(self._again(seed, as_pulled, start_length(self._horizon)))
            if (row := first_difference(start, curves)) is None:
                return None
            rows.append(row)
        return int(stored.rounds[max(rows)])

    def _play(self, seeds: Iterable[int], rows: list[_Row]) -> Iterator[tuple[int, int, Any]]:
        """Adds a row a seed. Yields the count of earlier seeds, the seed, and its rounds played,
        or None for those while it is being checked."""
        chosen = [require_count("a seed", seed, 2**63 - 1, least=0) for seed in seeds]
        if not chosen:
            raise InputError("There are no seeds to run. Give at least one.")
        self.compile()
        for finished, seed in enumerate(chosen):
            paused = time.perf_counter()
            for played in self._seed(seed, rows, last=finished == len(chosen) - 1):
                if played != self._horizon and time.perf_counter() - paused > _PAUSE_SECONDS:
                    yield finished, seed, played
                    paused = time.perf_counter()
            yield finished, seed, self._horizon

    def _seed(self, seed: int, rows: list[_Row], *, last: bool) -> Iterator[int | None]:
        player, seconds = self._player, 0.0
        for as_pulled in False, True:
            began = self._processor_time()
            for played in player.play(seed, as_pulled=as_pulled):
                seconds += self._processor_time() - began
                yield None if as_pulled else played
                began = self._processor_time()
            if as_pulled or self.checks.pulls_fit(seed, player, self._other_player):
                break
        curves, history = player.curves(), player.scores.history
        totals = {
            "seeds": seed,
            "infeasible_rounds": np.int64(history[-1, scorer.INFEASIBLE]),
            "pulls": player.pooled(player.pulls),
        }
        instance = self._cell[1].instance
        if instance.means.ndim == 2:
            totals["shortfall"] = scorer.shortfalls(player.truth, player.rounds, history)
        if instance.means.ndim > 2 or self._regrets:
            mass = PhasedMass(
                instance, player.rounds, history[:, scorer.MASS :], player.mass_at_starts
            )
            name = "metrics.long_run_regret" if self._regrets else "welfare_regret"
            totals[name] = mass.long_run_regret(self.welfare_regrets)
            if instance.means.ndim > 2:
                totals |= {"shortfall": mass.shortfall(), "plans": mass.plans()}
        if player.realised:
            totals["metrics.realised_shortfall"] = np.array(player.realised.curve)
        if taken := [k[9:] for k in curves if k.replace("reported.", "metrics.") in totals]:
            raise PolicyError(f"The policy reports {taken[0]}, which is also a metric. Rename it.")
        rows.append(curves | totals | {"seconds": seconds + self._processor_time() - began})
        again = partial(self._again, seed, as_pulled)
        yield from self.checks.after_seed(
            seed, curves, player.pulls, again, self._other_player, last=last
        )

    def _again(self, seed: int, as_pulled: bool, rounds: int) -> Generator[None, None, Curves]:
        for played in self._player.play(seed, as_pulled=as_pulled, gently=rounds < self._horizon):
            if played >= rounds:
                break
            yield
        return self._player.curves()

    def _other_player(self, watcher: Watcher, arrays: bool) -> SeedPlayer:
        policy, scenario, metrics = self._cell
        if arrays:
            policy, rewards = working_copy(policy), working_copy(scenario.rewards)
            for options in policy, rewards:
                lists_to_arrays(options)
            scenario = replace(scenario, rewards=rewards)
        extras = Extras(self.checks.extras.squares, self.checks.extras.thread)
        return SeedPlayer(policy, scenario, metrics, batched=True, watcher=watcher, extras=extras)

    def _processor_time(self) -> float:
        thread = self.checks.extras.thread
        return time.thread_time() + (thread.seconds if thread else 0)

    def _trace(self, rows: list[_Row]) -> Trace:
        arrays = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        rounds, mass = self._player.rounds, arrays.pop("mass")
        for name in "nash_regret", "welfare_regret":
            if f"metrics.{name}" in arrays:
                arrays[name] = arrays.pop(f"metrics.{name}")
        if "welfare_regret" not in arrays:
            arrays["welfare_regret"] = (mass * self._gaps[0]).sum(axis=2)
        scored = {"rounds": rounds.copy(), "arm_shares": mass / rounds[:, None]}
        return Trace.from_arrays(scored | arrays)


def curves_of(trace: Trace) -> Curves:
    """Its first seed's, as `SeedPlayer.curves` has them."""
    named = {name: values[0] for name, values in trace.arrays().items() if "." in name}
    if trace.nash_regret is not None:
        named["metrics.nash_regret"] = trace.nash_regret[0]
    mass = trace.arm_shares[0] * trace.rounds[:, None]
    return {"fairness_regret": trace.fairness_regret[0], "mass": mass, **named}


def _result_of(steps: Generator[None, None, Curves]) -> Curves:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def told(policy: Policy, optimum: Optimum) -> Policy:
    """The policy as it plays: only an oracle takes anything from the optimum."""
    return policy.told(optimum) if hasattr(policy, "told") else policy
