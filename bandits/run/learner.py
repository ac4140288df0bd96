"""Drives a policy on rewards that come from outside."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError, PolicyError
from bandits.base.options import require_count
from bandits.base.play import SAMPLED, Play, as_play
from bandits.checks.reach import Reach
from bandits.checks.slips import refuse_uncalled_methods
from bandits.compat.options_tuple import options_of
from bandits.compat.stored import upgraded_learner
from bandits.compiler.code_folder import one_compiler
from bandits.compiler.functions import is_compiled
from bandits.engine.held import keep_rest, nothing_held
from bandits.engine.loop import can_play, draw_arms
from bandits.engine.refusal import not_playable
from bandits.engine.streams import policy_rng
from bandits.model.instance import Instance
from bandits.model.policy import Policy, begin, check_needs, epochs
from bandits.model.rewards import Bernoulli, Rewards, check_family
from bandits.model.scenario import Scenario, scenario_of
from bandits.model.seen import Seen, for_each_agent, nothing_seen, restarted
from bandits.model.trace import MAX_HORIZON
from bandits.model.welfare import Welfare
from bandits.model.welfare_checks import require_welfare
from bandits.run import learner_file
from bandits.run.reports import checked_report


class Learner:
    """Ask for `arm()` or `draw(k)`, pull, and `report` what the agents got.

    Given the same seed and rewards, it decides as the policy does in a simulation. `rewards`
    names the family, from which the policy takes σ and the rewards' range. `welfare` is what it
    maximises. With a `response` below 1, reports may leave agents out; no policy is told its value.
    `save` and `load` keep it across restarts and upgrades.
    """

    _seen: Seen
    _state: Any

    def __init__(
        self,
        policy: Policy,
        *,
        agents: int,
        arms: int,
        horizon: int,
        guarantee: ArrayLike | None = None,
        floor: ArrayLike | None = None,
        rewards: Rewards | None = None,
        welfare: Welfare | None = None,
        response: ArrayLike | None = None,
        seed: int = 0,
        checks: bool = True,
    ) -> None:
        family = Bernoulli() if rewards is None else rewards
        check_family(family, draws=False)
        shape = require_count("agents", agents), require_count("arms", arms)
        terms = Instance(np.zeros(shape), guarantee, floor=floor, name="the problem")
        scenario = Scenario(terms, horizon, family)  # whose means nobody reads
        scenario = scenario_of(scenario, welfare=welfare, response=response)
        require_welfare(scenario.welfare, shape[0])
        check_needs(policy, scenario.needs())
        if checks:
            refuse_uncalled_methods(policy, Reach(policy))
        self._policy, self._arms, self._seen = policy, shape[1], nothing_seen(scenario)
        self._horizon, self._played = scenario.horizon, 0
        self._rng = policy_rng(require_count("seed", seed, 2**63 - 1, least=0))
        self._epochs = list(epochs(policy, self._horizon))
        self._play: Play | None = None  # what is left of it, from this round on
        self._offer: int | None = None  # this round's arm
        self._given_up = np.zeros(self._arms, np.int64)  # pulls unreported when an epoch ended
        self._as_tuple = False
        self._start_epoch()
        if is_compiled(type(policy).choose):
            self._compile()

    @property
    def seen(self) -> Seen:
        """What the policy knows. Read it; do not change it."""
        return self._seen

    def distribution(self) -> np.ndarray:
        """This round's distribution, as it is scored: round-robin counts as uniform."""
        self.arm()
        return self._current_play().pi.copy()

    def arm(self) -> int:
        """This round's arm, from 0. It stays the same until a `report` or `draw` ends the round."""
        if self._offer is None:
            self._offer = int(self._arms_of(self._current_play(), 1)[0])
        return self._offer

    def draw(self, k: int) -> np.ndarray:
        """The arms of the next k rounds, decided on what has been reported so far.

        The rounds then count as played. Their reports may come late, in any order, or never.
        """
        count, left = require_count("k", k, MAX_HORIZON, least=0), self._horizon - self._played
        if count > left:
            raise InputError(
                f"{count} rounds were asked for, and {left} of {self._horizon} are left. Draw "
                "fewer, or give a longer horizon."
            )
        arms, filled = np.empty(count, np.int64), 0
        while filled < count:
            play, seen = self._current_play(), self._seen
            rounds = min(play.rounds, count - filled, seen.horizon - seen.round)
            drawn = self._arms_of(play, rounds) if self._offer is None else np.array([self._offer])
            arms[filled : filled + len(drawn)] = drawn
            np.add.at(seen.pending, drawn, 1)
            self._end_rounds(len(drawn))
            filled += len(drawn)
        return arms

    def report(self, arm: int, rewards: ArrayLike) -> None:
        """`arm` was pulled, and agent i got rewards[i]: None or NaN if it is silent, as it may be
        under a `response` below 1.

        This answers a round of `draw` if one awaits that arm and `arm()` has not just offered it.
        Otherwise it ends the present round.
        """
        seen = self._seen
        arm = require_count("arm", arm, seen.arms - 1, least=0)
        got = checked_report(rewards, seen)
        if arm != self._offer and self._given_up[arm]:
            self._given_up[arm] -= 1
        elif arm != self._offer and seen.pending[arm]:
            seen.pending[arm] -= 1
            self._count(arm, got)
        else:
            self.arm()  # a policy is asked in every round, whether or not the caller listens
            self._count(arm, got)
            self._end_rounds(1)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the learner to a file that this release and later ones can `load`.

        The file is replaced whole or not at all. Raises InputError if the policy holds what
        cannot be saved, and OSError if the file cannot be written.
        """
        learner_file.write(Path(path).expanduser(), self.__getstate__())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The learner that `save` wrote. It decides as the saved one would have.

        Like a pickle, the file can run code: load only your own. Raises InputError if it is
        missing, damaged or of a newer format, or if your policy's class cannot be imported.
        """
        learner = cls.__new__(cls)
        learner.__setstate__(learner_file.read(Path(path).expanduser()))
        if is_compiled(type(learner._policy).choose):
            learner._compile()
        return learner

    def __getstate__(self) -> dict[str, Any]:
        return {"format": learner_file.FORMAT, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded_learner(state))
        if not (seen := self._seen).has_silence:  # pickle parts a view from its array
            self._seen = seen._replace(counts=for_each_agent(seen.pulls, seen.agents))

    def _count(self, arm: int, got: np.ndarray) -> None:
        seen = self._seen
        if seen.has_silence:
            heard, counts = ~np.isnan(got), seen.counts[arm]
            before, got = seen.sums[arm] / np.maximum(counts, 1), np.where(heard, got, 0.0)
            counts += heard
            seen.drift[arm] += (heard * np.abs(got - before) / np.maximum(counts, 1)).max()
        else:
            before = seen.sums[arm] / max(seen.pulls[arm], 1)
            seen.drift[arm] += np.abs(got - before).max() / (seen.pulls[arm] + 1)
        seen.pulls[arm] += 1
        seen.sums[arm] += got
        seen.squares[arm] += got**2
        seen.totals[arm] += np.cumsum(got)[-1]  # in the simulation's order

    def _end_rounds(self, rounds: int) -> None:
        play, self._play, self._offer = self._current_play(), None, None
        if rounds < play.rounds:
            arm = (play.arm + rounds) % self._arms if play.in_turn else play.arm
            self._play = replace(play, rounds=play.rounds - rounds, arm=arm)
        self._seen = self._seen._replace(round=self._seen.round + rounds)
        self._played += rounds
        if self._seen.round == self._seen.horizon and self._played < self._horizon:
            self._given_up += self._seen.pending
            self._start_epoch()

    def _start_epoch(self) -> None:
        self._seen = restarted(self._seen, self._epochs.pop(0))
        self._state, self._play = begin(self._policy, self._seen), None

    def _current_play(self) -> Play:
        if self._played == self._horizon:
            raise InputError(f"All {self._horizon} rounds are played. Give a longer horizon.")
        if self._play is None:
            play = as_play(self._choose(self._state, self._seen, self._rng))
            if not can_play(play, self._arms):
                keep_rest(refused := nothing_held(self._arms), play, 0)
                raise not_playable(self._policy, self._played + 1, refused)
            self._play = play
        return self._play

    def _choose(self, state: Any, seen: Seen, rng: np.random.Generator) -> Any:
        choose: Any = type(self._policy).choose
        return choose(options_of(state) if self._as_tuple else state, seen, rng)

    def _compile(self) -> None:
        """By a trial choice, so that the first real one is quick."""
        seen = restarted(self._seen, self._seen.horizon)
        state = begin(self._policy, seen)
        with one_compiler(type(self._policy).__name__):
            try:
                self._choose(state, seen, policy_rng(0))
            except PolicyError as error:  # `choose` may unpack `self`, as the tuple of the options
                self._as_tuple = isinstance(state, Policy)
                try:
                    self._choose(state, seen, policy_rng(0))
                except PolicyError:
                    raise error from None

    def _arms_of(self, play: Play, rounds: int) -> np.ndarray:
        if play.arm == SAMPLED:
            return draw_arms(play.pi, self._rng.random(rounds))
        return (play.arm + play.in_turn * np.arange(rounds)) % self._arms
