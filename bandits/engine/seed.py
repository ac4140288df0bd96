"""Plays one seed of a cell, in calls of the loop that are short enough to be interrupted."""

import copy
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from bandits.base.errors import PolicyError
from bandits.compiler.callbacks import cause_of
from bandits.compiler.code_folder import one_compiler
from bandits.compiler.functions import is_compiled
from bandits.engine import scorer
from bandits.engine.binding import Player
from bandits.engine.change_test import CHANGED, ChangeTest, period_of
from bandits.engine.contexts import new_contexts
from bandits.engine.held import ROUNDS, nothing_held
from bandits.engine.late_rewards import new_late_rewards
from bandits.engine.loop import FIRST_SOURCE, PAUSE, World
from bandits.engine.metric_sums import MetricSum
from bandits.engine.own_draws import Inspector, OwnDraws
from bandits.engine.play_log import PlayLog, new_log
from bandits.engine.realised import RealisedShortfall
from bandits.engine.refusal import not_playable
from bandits.engine.reported import Reported
from bandits.engine.reused import Reused
from bandits.engine.side_thread import SideThread
from bandits.engine.silence import new_silence
from bandits.engine.streams import (
    BETA,
    OWN,
    by_source,
    family_of,
    new_streams,
    policy_rng,
    reseed,
    with_squares,
)
from bandits.model.policy import Policy, begin, declares
from bandits.model.restart import epochs
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen, nothing_seen
from bandits.model.trace import checkpoints

_CALL_SECONDS = 0.05  # compiled calls grow until they take this long; Ctrl-C waits for one
_SINGLE_DRAWS = 2_000_000  # the most in one step where sums have no closed form, likewise
_NEVER = 2**62 + 2**40  # a round that no play reaches
_MOST_REUSED = 1000  # means; with more, making a seed's tables is a small part of its cost
_WIDE_CALL = 2**26  # with over 32 arms, the most steps × means in one call

Watcher = Callable[[PlayLog, Seen], None]


class Extras(NamedTuple):
    """What users' code may need of the engine, and built-in code does not pay for."""

    squares: bool = False  # whether `seen.squares` is summed
    thread: SideThread | None = None  # on which a compiled policy runs
    on_draws: Callable[[int], Inspector | None] = lambda seed: None
    on_epoch_end: Callable[[Seen, float], None] | None = None  # with the number of pulls drawn
    starts_alike: bool = False  # the policy's `start` is known to do the same for every seed


class SeedPlayer:
    """One cell's tables, made once. After `play`, the seed's totals are in its attributes."""

    def __init__(
        self,
        policy: Policy,
        scenario: Scenario,
        metrics: Mapping[str, Any],
        *,
        batched: bool,
        watcher: Watcher | None,
        extras: Extras,
        realised: bool = False,
    ) -> None:
        instance, rewards, horizon = scenario.instance, scenario.rewards, scenario.horizon
        self._policy, self._scenario, self._horizon = policy, scenario, horizon
        self._feedback, self._watcher = new_late_rewards(scenario), watcher
        self._by_context, pairs = declares(policy, "contexts"), instance.contexts * instance.arms
        self._truths, self.rounds = scorer.truths_of(instance), checkpoints(horizon)
        self.truth = self._truths[0] if instance.starts is None else copy.deepcopy(self._truths[0])
        self._changes = [*instance.first_rounds(horizon)[1:], horizon]  # where each phase ends
        self.mass_at_starts = np.zeros((instance.phases, pairs))
        self._contexts = new_contexts(instance, self._by_context)
        watches = scenario.restart.name == "on_change" and not hasattr(policy, "told")
        self._period = period_of(scenario) if watches else 0
        self.sums = {k: MetricSum(k, f, instance, self.rounds) for k, f in metrics.items()}
        self.reported = Reported(len(self.rounds), metrics, None)
        self._reports = type(policy).reported_numbers is not Policy.reported_numbers
        self._streams = new_streams(by_source(instance), rewards, squares=extras.squares)
        self._held, self._extras = nothing_held(pairs), extras
        self._log = new_log(pairs, wanted=bool(metrics or watcher or realised))
        self._wants_realised = realised
        self.realised: RealisedShortfall | None = None
        self._longest = horizon if batched else 1
        if batched and (family_of(rewards) in (BETA, OWN) or scenario.feedback.has_silence):
            self._longest = max(_SINGLE_DRAWS // instance.agents, 2)
        self._player = Player(type(policy), extras.thread)
        self._played = self._t = self._phase = 0  # the seed's rounds, and the policy's own
        self._steps = 1  # in one call of the loop; it changes no result
        self._pulled = np.zeros(pairs, np.int64), np.zeros(pairs), np.zeros(2, np.int64)
        self._scores = Reused(scorer.new_scores(self.truth, self.rounds), fixed=self.truth)
        # Plain code may keep what it is shown, so it gets a new view and generator for each seed.
        self._views: dict[int, Reused[Seen]] = {}  # by the horizon
        self._rng = policy_rng(0) if is_compiled(type(policy).choose) else None

    def compile(self) -> None:
        """Loads the machine code, or builds it while other processes wait to load it."""
        world = self._new_world(0, False, None)
        with one_compiler("scorer"):
            scorer.shortfalls(self.truth, self.rounds[:0], world.scores.history)
            for metric in self.sums.values():
                metric.add(self._log)
        if self._own:
            self._own.refill(0)
        seen = self._nothing_seen(next(self._epochs(0))[0])
        self._player.start(begin(self._policy, seen), seen, policy_rng(0), world)
        if self._period:
            with one_compiler("the change test"):
                ChangeTest(self._scenario, seen).end_period(seen)

    def play(self, seed: int, *, as_pulled: bool = False, gently: bool = False) -> Iterator[int]:
        """Yields the rounds played, after each call of the loop.

        `gently` begins with short calls, for a caller that will stop early.
        """
        world = self._new_world(seed, as_pulled, self._extras.on_draws(seed))
        rng = policy_rng(seed, self._rng)
        self.reported = Reported(len(self.rounds), self.sums, self.reported.curves)
        if self._wants_realised:
            self.realised = RealisedShortfall(
                self._scenario, self.rounds, seed, self._extras.squares
            )
        self.pulls, self._steps = np.zeros(len(world.undrawn)), 1 if gently else self._steps
        self.restarts: list[int] = []
        coming = self._epochs(0)
        while self._played < self._horizon:
            length, end = next(coming)
            self.restarts.append(began := self._played)
            seen, self._t = self._nothing_seen(length), 0
            self._held.numbers[ROUNDS], self._feedback.known[0] = 0, began
            world.made[:] = world.undrawn[:] = 0
            if self._contexts:
                self._contexts.turns[:] = 0
            if not self._player.start_again(seen, world):
                self._player.start(begin(self._policy, seen), seen, rng, world)
                if self._extras.starts_alike and length in self._views:
                    self._player.note_start()
            yield from self._watched(seen, end) if self._period else self._until(seen, end, end)
            if self._played < end:
                coming = self._epochs(self._played)
            if self.realised:
                self.realised.end_epoch()
            if self._extras.on_epoch_end:
                self._extras.on_epoch_end(seen, self._played - began - world.undrawn.sum())
            self.pulls += world.made + world.undrawn

    def _epochs(self, start: int) -> Iterator[tuple[int, int]]:
        return epochs(self._policy, self._horizon, self._scenario.restart, self._changes, start)

    def _until(self, seen: Seen, pause: int, end: int) -> Iterator[int]:
        """Plays up to round `pause` of the seed. No reward after `end` can inform a choice."""
        marks = self._pulled[2]
        while self._played < pause:
            if self._played == self._changes[self._phase]:
                self._enter_phase(self._phase + 1)
                continue
            marks[PAUSE] = stop = min(pause, self._changes[self._phase])
            self._advance(seen, stop, end)
            yield self._played

    def _watched(self, seen: Seen, end: int) -> Iterator[int]:
        """Plays until `end`, or until the test finds a change.

        The rounds in which it probes an arm are none of the policy's, which sees their rewards.
        """
        test, held, instance = ChangeTest(self._scenario, seen), self._held, self._scenario.instance
        while self._played < end:
            yield from self._until(seen, min(self._played + self._period, end), _NEVER)
            if (probe := test.end_period(seen)) >= 0:
                kept, t = (held.pi.copy(), held.numbers.copy()), self._t
                while probe >= 0 and self._played < end:
                    arm = probe % instance.arms
                    held.pi[:], held.numbers[:] = 0, (1, arm, 0, 0, held.pi.size)
                    held.pi[arm :: instance.arms] = instance.chances
                    yield from self._until(seen, self._played + 1, _NEVER)
                    probe = test.next_probe(seen)
                (held.pi[:], held.numbers[:]), self._t = kept, t
            if probe == CHANGED:
                return

    def _enter_phase(self, number: int) -> None:
        self._phase, self._pulled[2][FIRST_SOURCE] = number, number * len(self._pulled[0])
        if len(self._truths) > 1:
            scorer.change_truth(self.scores, self._truths[number])
            self.mass_at_starts[number] = self.scores.account[scorer.MASS :]
            for metric in self.sums.values():
                metric.enter_phase(number)

    def curves(self) -> dict[str, np.ndarray]:
        """The seed's curves, at the checkpoints that it has passed."""
        passed = self.scores.clock[1]
        history, reported = self.scores.history[:passed].copy(), self.reported.curves or {}
        return {
            "fairness_regret": history[:, scorer.FAIRNESS],
            "mass": self.pooled(history[:, scorer.MASS :]),
            **{f"metrics.{name}": metric.curve[:passed] for name, metric in self.sums.items()},
            **{f"reported.{k}": curve[: self.reported.filled] for k, curve in reported.items()},
        }

    def pooled(self, by_pair: np.ndarray) -> np.ndarray:
        """Summed over contexts."""
        if not self._contexts:
            return by_pair
        return by_pair.reshape(
            *by_pair.shape[:-1], len(self._contexts.shares), self._scenario.instance.arms
        ).sum(axis=-2)

    def _nothing_seen(self, horizon: int) -> Seen:
        if horizon in self._views:
            return self._views[horizon].as_new()
        seen = nothing_seen(self._scenario, horizon, by_context=self._by_context)
        seen = with_squares(seen, self._streams)
        if self._rng and horizon == self._horizon and seen.sums.size <= _MOST_REUSED:
            self._views[horizon] = Reused(seen)
        return seen

    def _advance(self, seen: Seen, stop: int, end: int) -> None:
        """One call of the loop. `stop` and `end` count the seed's rounds, and it the policy's."""
        began, before = time.perf_counter(), self._played - self._t
        if self._reports:
            stop = min(stop, int(self.rounds[self.reported.filled]))
        try:
            self._t, refused = self._player.play(self._t, stop - before, end - before, self._steps)
        except InterruptedError as error:
            raise cause_of(error) from None
        t = self._played = before + self._t
        if refused:
            contexts = self._scenario.instance.contexts, self._by_context
            raise not_playable(self._policy, t + 1, self._held, *contexts)
        if self._reports and t >= self.rounds[self.reported.filled]:
            self._report(t)
        if self._log.rounds.size:
            self._read_log(seen)
        took = time.perf_counter() - began
        if took < _CALL_SECONDS and t < stop:
            self._steps = min(2 * self._steps, self._log.rounds.size or 2**40, _most_steps(seen))
        elif took > 4 * _CALL_SECONDS:
            self._steps = max(self._steps // 2, 1)

    def _report(self, played: int) -> None:
        state = self._player.state()
        if not isinstance(state, Policy):
            raise PolicyError(
                f"{type(self._policy).__name__} has reported_numbers, so its start must return "
                "nothing. Keep the state in attributes of self."
            )
        self.reported.fill(state, int(self.scores.clock[1]), played)

    def _read_log(self, seen: Seen) -> None:
        for metric in self.sums.values():
            metric.add(self._log)
        if self.realised:
            self.realised.add(self._log, seen)
        if self._watcher:
            self._watcher(self._log, seen)
        self._log.size[0] = 0

    def _new_world(self, seed: int, as_pulled: bool, inspect: Inspector | None) -> World:
        streams, self._own = self._streams, None
        reseed(streams, seed)
        if streams.family == OWN:
            self._own = OwnDraws(self._scenario.rewards, streams.means, seed, inspect)
            streams = streams._replace(drawn=self._own.drawn)
        for metric in self.sums.values():
            metric.restart()
        self.scores, self._log.size[0] = self._scores.as_new(), 0
        self._played = 0
        self._enter_phase(0)
        silence, tables = new_silence(self._scenario, seed), (self._feedback, self._log, self._held)
        drawing = streams, silence, self._contexts, self.scores
        return World(*(*drawing, *tables, self._longest, *self._pulled, as_pulled))


def _most_steps(seen: Seen) -> int:
    """Where a policy stops exploring, a step on a wide instance gets 10,000 times as slow."""
    return max(_WIDE_CALL // seen.sums.size, 8) if seen.arms > 32 else 2**40
