"""Plays a seed again, to see that its result rests on nothing but its number."""

from collections.abc import Callable, Generator, Mapping
from contextlib import ExitStack
from typing import NoReturn

import numpy as np

from bandits.base.errors import PolicyError
from bandits.checks.reach import Reach, Step
from bandits.checks.shared_state import Snapshot

Curves = Mapping[str, np.ndarray]  # each with a row for each checkpoint that was passed
Again = Callable[[int], Generator[None, None, Curves]]  # plays at least so many rounds

_SHORTEST_START = 200
_SEEDS_BETWEEN = 20  # two whole repeats, once that many seeds have passed


def start_length(horizon: int) -> int:
    return max(horizon // 100, _SHORTEST_START)


def first_difference(one: Curves, other: Curves) -> int | None:
    """The first row, of those that both have, that differs by more than rounding."""
    if one.keys() != other.keys():
        return 0
    rows = []
    for name, values in one.items():
        ours, theirs = values[: len(other[name])], other[name][: len(values)]
        if not np.array_equal(ours, theirs):
            close = np.isclose(ours, theirs, 1e-9, 1e-9, equal_nan=True).reshape(len(ours), -1)
            rows += np.flatnonzero(~close.all(axis=1))[:1].tolist()
    return min(rows, default=None)


class Repeats:
    """The first seed's start is played again. If the code has changed anything outside a seed, so
    is a whole seed now and then, with that change undone. Repeats themselves leave no trace.

    `warning` is set if the results are right, but would not come again.
    """

    def __init__(
        self, reach: Reach, roots: tuple[object, ...], metrics: Reach, horizon: int
    ) -> None:
        self.warning: str | None = None
        self._reach, self._roots, self._horizon = reach, roots, horizon
        self._latest = Snapshot.of_state(reach.holders)
        self._original = self._latest.before_any_run()
        self._generators = Snapshot.of_generators(reach.holders)
        self._of_metrics = Snapshot.of_state(metrics.holders)
        self._next_refusal: str | None = None
        self._began_clean = not self._original.changed()
        self._played = self._checked = 0

    def after_seed(self, found: Curves, again: Again, *, last: bool) -> Generator[None, None, None]:
        """`last` says that no more seeds follow for now."""
        self._played += 1
        self.require_seeds_apart()
        due = last and self._played - self._checked >= min(self._checked, _SEEDS_BETWEEN)
        in_doubt = due and self._is_in_doubt()  # asked first, since a repeat may empty a cache
        if self._played == 1:
            yield from self._compare(found, again, start_length(self._horizon))
        if in_doubt and not (self.warning or self._next_refusal):
            yield from self._compare(found, again, self._horizon)
            self._checked, self._reach = self._played, Reach(*self._roots)
            self._latest = Snapshot.of_state(self._reach.holders)
        if last:
            self._original.note_changes()

    def require_seeds_apart(self) -> None:
        if self._next_refusal:
            self._refuse(self._next_refusal)

    def without_trace(self, *, original: bool = False) -> ExitStack:
        with ExitStack() as stack:
            holders = Reach(*self._roots).holders
            stack.enter_context(Snapshot.of_generators(holders).in_force())
            stack.enter_context(Snapshot.of_state(holders).in_force())
            if original:
                stack.enter_context(self._original.in_force())
            return stack.pop_all()

    def _is_in_doubt(self) -> bool:
        if self._checked:
            return bool(self._latest.changed())
        return bool(self._original.changed() or self._generators.changed() or self._draws())

    def _compare(self, found: Curves, again: Again, rounds: int) -> Generator[None, None, None]:
        def repeat(original: bool) -> Generator[None, None, Curves | None]:
            with self.without_trace(original=original):
                try:
                    return (yield from again(rounds))
                except Exception:
                    return None

        was_original = self._began_clean and self._played == 1
        if _agree(found, (yield from repeat(not was_original))):
            return
        state, generators = self._original.changed(), self._generators.changed()
        afresh = yield from repeat(True)
        is_steady = state and _agree(afresh, (yield from repeat(True)))
        if not is_steady or (generators and _agree(afresh, (yield from repeat(False)))):
            self.warning = self._not_repeatable(generators)
        elif was_original and not self._of_metrics.changed():
            self._next_refusal = self._refusal(state)  # this seed came first, and so is right
        else:
            self._refuse(self._refusal(state))

    def _refuse(self, reason: str) -> NoReturn:
        self._original.restore()
        raise PolicyError(reason)

    def _refusal(self, changed: list[str]) -> str:
        place = self._reach.place_of(self._reach.naming(changed[0].rpartition(".")[2]))
        others = f", as does {' and '.join(changed[1:3])}" if changed[1:] else ""
        return (
            f"A seed's result depends on what ran before it: {changed[0]}{place} keeps what a seed "
            f"wrote to it{others}. In a policy, set that on self in start. In a reward family, set "
            "it on self. A metric must depend on its arguments alone."
        )

    def _not_repeatable(self, generators: list[str]) -> str:
        names = (name.rpartition(".")[2] for name in generators if not name.endswith("random"))
        place = self._reach.place_of(self._reach.naming(*names) or self._draws())
        cause = f"draws from {generators[0]}" if generators else "draws from another generator"
        if not (generators or place):
            cause = "uses something that changes, such as the time, a file or another generator"
        return (
            f"The same seed gave two results, so these cannot be repeated: your code{place} "
            f"{cause}. Draw all random numbers from `rng`."
        )

    def _draws(self) -> list[Step]:
        """Where the code names another source of random numbers than an argument."""
        named = self._reach.naming("random", "default_rng", "rvs")
        return [step for step in named if "GLOBAL" in step.now.opname + step.before.opname]


def _agree(one: Curves | None, other: Curves | None) -> bool:
    return one is not None and other is not None and first_difference(one, other) is None
