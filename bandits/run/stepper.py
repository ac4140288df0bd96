"""A policy, played a round at a time. It knows the arms and agents of its `Seen`, and no others."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bandits.base.errors import PolicyError
from bandits.base.play import SAMPLED, Play, as_play
from bandits.compat.options_tuple import options_of
from bandits.compiler.code_folder import one_compiler
from bandits.compiler.functions import is_compiled
from bandits.engine.contexts import Contexts, is_plan
from bandits.engine.held import keep_rest, nothing_held
from bandits.engine.loop import can_play, draw_arms
from bandits.engine.refusal import not_playable
from bandits.engine.streams import policy_rng
from bandits.model.policy import Policy, begin
from bandits.model.restart import epochs
from bandits.model.seen import Seen, restarted
from bandits.run.state_copy import copy_of


@dataclass(eq=False)
class Stepper:
    policy: Policy
    seen: Seen
    state: Any  # `choose`'s first argument
    rng: np.random.Generator
    clock: int  # the rounds that the policy takes to be played, over all its epochs
    epochs: list[int]  # the lengths of those to come
    play: Play | None = None
    used: int = 0  # of the play's rounds
    as_tuple: bool = False
    rng_before: Any = None  # its state before a choice that has only been read
    turns: list[int] | None = None  # each context's last arm in a round-robin

    @classmethod
    def begun(
        cls, policy: Policy, terms: Seen, rng: np.random.Generator, clock: int, left: int
    ) -> Self:
        """A policy that has seen nothing, with `clock` rounds behind it and `left` to come."""
        lengths, at = [length for length, _ in epochs(policy, max(clock + left, 1))], clock
        while len(lengths) > 1 and at >= lengths[0]:
            at -= lengths.pop(0)
        seen = restarted(terms, lengths.pop(0))
        return cls(policy, seen._replace(round=at), begin(policy, seen), rng, clock, lengths)

    def unread_rng(self) -> np.random.Generator:
        """The generator, as it would be had nobody read this round's choice."""
        rng = copy_of(self.rng)
        if self.rng_before is not None:
            rng.bit_generator.state = self.rng_before
        return rng

    def current(self) -> Play:
        if self.play is None:
            self.play, self.used = self._choice(self.state, self.seen, self.rng), 0
        return self.play

    def read(self) -> Play:
        """As `current`, but no later choice depends on whether this was called.

        While rewards are pending, they may yet change the choice, so a copy of the policy makes it.
        """
        if self.play is None:
            if self.seen.pending.any():
                try:
                    state, rng = copy_of((self.state, self.rng), shared=self.seen)
                except Exception:  # a user's objects may refuse to be copied in any way
                    pass  # so the policy itself chooses
                else:
                    return self._choice(state, self.seen, rng)
            self.rng_before = self.rng.bit_generator.state
        return self.current()

    def next_arm(self, context: int | None = None) -> tuple[int, float]:
        """This round's arm, and the chance that it had. In a context, the arm is the pair."""
        play, self.rng_before = self.current(), None
        if context is not None:
            return self._next_pair(play, context)
        if play.arm == SAMPLED:
            arm = draw_arms(play.pi, self.rng.random(1)).item()
            return arm, min(play.pi.item(arm), 1.0)
        return int(play.arm + play.in_turn * self.used) % self.seen.arms, 1.0

    def _next_pair(self, play: Play, context: int) -> tuple[int, float]:
        arms = self.seen.arms // self.seen.contexts
        first = context * arms
        if play.arm == SAMPLED:
            pi = play.pi[first : first + arms] / self.seen.shares[context]
            arm = draw_arms(pi, self.rng.random(1)).item()
            return first + arm, min(pi.item(arm), 1.0)
        if not play.in_turn:
            return first + int(play.arm) % arms, 1.0
        self.turns = self.turns or [0] * self.seen.contexts
        self.turns[context] = (self.turns[context] + 1) % arms
        return first + self.turns[context], 1.0

    def over_pairs(self, play: Play) -> Play:
        """With contexts, as the engine plays it. One that is no plan lasts 0 rounds."""
        if self.seen.contexts == 1:
            return play
        turns, joint = np.zeros(0, np.int64), np.zeros(self.seen.arms)
        if is_plan(Contexts(self.seen.shares, True, joint, turns), play.pi):
            return replace(play, pi=joint)
        return replace(play, rounds=0)

    def next_arms(self, most: int) -> np.ndarray:
        """The arms of as many rounds as need no new choice."""
        play, seen, self.rng_before = self.current(), self.seen, None
        rounds = min(play.rounds - self.used, most, seen.horizon - seen.round)
        if play.arm == SAMPLED:
            return draw_arms(play.pi, self.rng.random(rounds))
        return (play.arm + play.in_turn * (self.used + np.arange(rounds))) % seen.arms

    def advance(self, rounds: int) -> bool:
        """Ends so many rounds. True if the policy then starts afresh, in a new epoch."""
        self.clock, self.used, self.rng_before = self.clock + rounds, self.used + rounds, None
        if self.play is not None and self.used >= self.play.rounds:
            self.play = None
        self.seen = seen = tuple.__new__(Seen, (self.seen.round + rounds, *self.seen[1:]))
        if seen.round < seen.horizon or not self.epochs:
            return False
        self.seen = restarted(seen, self.epochs.pop(0))
        self.state, self.play = begin(self.policy, self.seen), None
        return True

    def count(self, arm: int, got: np.ndarray, heard: np.ndarray | None = None) -> None:
        """A pending pull's rewards, which are 0 where they are not `heard`."""
        seen = self.seen
        sums, pulls = seen.sums[arm], seen.pulls.item(arm)
        if seen.has_silence:
            counts, answers = seen.counts[arm], 1 if heard is None else heard
            before = sums / np.maximum(counts, 1)
            counts += answers
            seen.drift[arm] += (answers * np.abs(got - before) / np.maximum(counts, 1)).max()
        else:
            moved = np.abs(got - sums / float(pulls or 1))
            seen.drift[arm] += moved.item(moved.argmax()) / (pulls + 1)
        seen.pulls[arm], squares = pulls + 1, seen.squares[arm]
        seen.pending[arm] -= 1
        sums += got
        squares += got * got
        seen.totals[arm] += np.add.accumulate(got).item(-1)  # in the simulation's order

    def recall(self, **tables: np.ndarray) -> None:
        """Fills a blank view with `pulls`, `pending`, `counts`, `sums` and `squares`."""
        seen = self.seen
        for name, table in tables.items():
            if name != "counts" or seen.has_silence:
                getattr(seen, name)[:] = table
        seen.totals[:] = seen.sums.sum(axis=1)
        seen.drift[:] = np.abs(seen.sums / np.maximum(seen.counts, 1)).max(axis=1)

    def compile(self) -> None:
        """So that the first real choice is quick."""
        if is_compiled(type(self.policy).choose):
            self.trial()

    def trial(self) -> Play:
        """The first choice of a spare copy of the policy."""
        seen = restarted(self.seen, self.seen.horizon)
        state = begin(self.policy, seen)
        if not is_compiled(type(self.policy).choose):
            return self._choose(state, seen, policy_rng(0))
        with one_compiler(type(self.policy).__name__):
            try:
                return self._choose(state, seen, policy_rng(0))
            except PolicyError as error:  # `choose` may unpack `self`, as the tuple of the options
                self.as_tuple = isinstance(state, Policy)
                try:
                    return self._choose(state, seen, policy_rng(0))
                except PolicyError:
                    raise error from None

    def _choice(self, state: Any, seen: Seen, rng: np.random.Generator) -> Play:
        play = self.over_pairs(self._choose(state, seen, rng))
        if not can_play(play, seen.arms):
            keep_rest(refused := nothing_held(seen.arms), play, 0)
            raise not_playable(self.policy, self.clock + 1, refused, seen.contexts, True)
        return play

    def _choose(self, state: Any, seen: Seen, rng: np.random.Generator) -> Play:
        choose: Any = type(self.policy).choose
        return as_play(choose(options_of(state) if self.as_tuple else state, seen, rng))
