"""Two slips of a first policy: a method that nothing calls, and a write to `seen`."""

import difflib

import numpy as np

from bandits.base.errors import PolicyError
from bandits.base.packages import is_built_in
from bandits.checks.reach import Reach, Step, written_in
from bandits.model.policy import Policy, declares
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen, nothing_seen

# What other libraries call when rewards come, and before a run.
_LEARNING = {"update", "observe", "learn", "feedback", "tell", "receive", "partial_fit"}
_LEARNING |= {"get_reward", "getReward", "receive_reward", "on_reward", "on_rewards", "on_feedback"}
_STARTING = {"reset", "setup", "set_up", "init", "initialize", "initialise", "begin", "on_start"}
_STARTING |= {"startGame", "start_game"}
_CALLED = ("start", "choose", "reported_numbers", "check_instance")
_TERMS = ("guarantee", "floor", "even", "one_hot", "shares")


def refuse_uncalled_methods(policy: Policy, reach: Reach) -> None:
    """Other methods that nothing calls may be for the user's own use."""
    kind = type(policy)
    ours = {name for base in kind.__mro__ if is_built_in(base.__module__) for name in vars(base)}
    for base in filter(reach.classes.__contains__, kind.__mro__):
        for name, member in written_in(base).items():
            code = getattr(getattr(member, "py_func", member), "__code__", None)
            if not code or name in ours or not (mend := _mend(kind, name)):
                continue
            if not any(_is_call(step, name) for step in reach.steps):
                place = next((s.place for s in reach.steps if s.code is code), "")
                raise PolicyError(f"{kind.__name__}.{name} ({place}) is never called. {mend}")


def _mend(kind: type, name: str) -> str | None:
    if name in _LEARNING:
        return (
            "Rewards reach a policy through `seen`: read seen.sums and seen.pulls in choose, or "
            f"visit the new ones there with toolkit.Arrivals, and call self.{name} yourself."
        )
    lacking = [own for own in _CALLED if is_built_in(getattr(kind, own).__module__)]
    close = difflib.get_close_matches(name.lower(), lacking, n=1, cutoff=0.75)
    if close or (name in _STARTING and kind.start is Policy.start):  # type: ignore[attr-defined]
        return f"Did you mean {close[0] if close else 'start(self, seen)'}?"
    return None


def _is_call(step: Step, name: str) -> bool:
    """Not so `self.table.update`, nor the method's own `super().update`."""
    named = isinstance(step.now.argval, str) and step.now.argval.rpartition(" ")[2] == name
    return named and step.before.opname != "LOAD_ATTR" and step.function.__name__ != name


class SeenGuard:
    """The engine keeps some sums over `seen` true, and a write to it breaks one of them."""

    def __init__(self, policy: Policy, scenario: Scenario, reach: Reach) -> None:
        self._name, self._reach = type(policy).__name__, reach
        self._fresh = nothing_seen(scenario, by_context=declares(policy, "contexts"))

    def __call__(self, seen: Seen, drawn: float) -> None:
        if fields := self._broken(seen, drawn):
            field = next((name for name in fields if self._reach.naming(name)), fields[0])
            place = self._reach.place_of(self._reach.naming(field))
            raise PolicyError(
                f"{self._name} writes to seen.{field}{place}, which is the simulation's own "
                f"record. Work on a copy: seen.{field}.copy()."
            )

    def _broken(self, seen: Seen, drawn: float) -> tuple[str, ...]:
        if abs(seen.pulls.sum() + seen.pending.sum() - drawn) > 0.5 + 1e-6 * (seen.horizon - drawn):
            return "pulls", "pending", "counts"
        rounding = 1e-6 * (np.abs(seen.sums).sum(axis=1) + seen.pulls * seen.agents * seen.sigma)
        if not (np.abs(seen.sums.sum(axis=1) - seen.totals) <= rounding + 1e-9).all():
            return "sums", "totals", "squares"
        if seen.has_silence and ((seen.counts < 0) | (seen.counts > seen.pulls[:, None])).any():
            return ("counts",)
        pairs = ((name, getattr(seen, name), getattr(self._fresh, name)) for name in _TERMS)
        return tuple(name for name, now, then in pairs if now.tobytes() != then.tobytes())
