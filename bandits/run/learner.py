"""Drives a policy on rewards that come from outside."""

import os
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.options import require_count
from bandits.checks.reach import Reach
from bandits.checks.slips import refuse_uncalled_methods
from bandits.engine.streams import policy_rng
from bandits.model.instance import Instance
from bandits.model.layers import checked_shares
from bandits.model.policy import Policy
from bandits.model.rewards import Bernoulli, Rewards, check_family
from bandits.model.scenario import Scenario, scenario_of
from bandits.model.seen import Seen
from bandits.model.trace import MAX_HORIZON
from bandits.model.welfare import Welfare
from bandits.run import changes, learner_file
from bandits.run.evidence import CONFIDENCE, audit_of
from bandits.run.ledger import Ledger
from bandits.run.session import Session, Setting
from bandits.run.state_copy import copy_of
from bandits.run.waiting import Decision, Waiting

if TYPE_CHECKING:
    import pandas as pd

P = ParamSpec("P")
T = TypeVar("T")


def _in_turn(method: Callable[Concatenate[Any, P], T]) -> Callable[Concatenate[Any, P], T]:
    """One thread at a time. Warnings come last, so that one that is raised leaves no call half
    done."""

    @wraps(method)
    def locked(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        with self._lock:
            result = method(self, *args, **kwargs)
            while self._session.warnings:
                warnings.warn(self._session.warnings.pop(0), stacklevel=2)
            return result

    return locked


class Learner:
    """A policy in service: `decide()`, act, and `answer` with what the agents got.

    Given the same seed and rewards, it decides as the policy does in a simulation. `rewards`
    names the family, from which the policy takes σ and the rewards' range. `welfare` is what it
    maximises. With a `response` below 1, answers may leave agents out; no policy is told its value.
    `aim` tells the policy a higher guarantee or floor than the one that `audit` judges. At most
    `max_waiting` decisions await their answers: with more, the oldest is given up. With `shares`,
    the chances of some contexts, each round is decided for a `context`, counted from 0.

    Any number of threads may call it. A call that raises InputError has changed nothing.
    """

    def __init__(
        self,
        policy: Policy,
        *,
        agents: int,
        arms: int,
        horizon: int,
        guarantee: ArrayLike | None = None,
        floor: ArrayLike | None = None,
        aim: ArrayLike | None = None,
        rewards: Rewards | None = None,
        welfare: Welfare | None = None,
        response: ArrayLike | None = None,
        shares: ArrayLike | None = None,
        max_waiting: int = 100_000,
        seed: int = 0,
        checks: bool = True,
    ) -> None:
        family = Bernoulli() if rewards is None else rewards
        check_family(family, draws=False)
        n, m = require_count("agents", agents), require_count("arms", arms)
        problem = Instance(np.zeros((n, m)), guarantee, floor=floor, name="the problem")
        scenario = scenario_of(Scenario(problem, horizon), welfare=welfare, response=response)
        terms, aims = (changes.terms_of(each) for each in (problem, problem.aiming_at(aim)))
        chances = checked_shares([1] if shares is None else shares)
        pairs = len(chances) * m
        ledger = Ledger.empty(pairs, terms, floor is not None, family.sigma, family.bounded)
        ledger.shares = chances if len(chances) > 1 else None
        setting = Setting(scenario.horizon, aims, welfare, scenario.feedback.has_silence)
        view = setting.view(policy, ledger)
        if checks:
            refuse_uncalled_methods(policy, Reach(policy))
        most = require_count("max_waiting", max_waiting, 10**9)
        waiting = Waiting(most, OrderedDict(), [0] * pairs)
        rng = policy_rng(require_count("seed", seed, 2**63 - 1, least=0))
        self._session = Session.begun(policy, view, rng, setting, ledger, waiting)
        self._lock = threading.RLock()

    @property
    def seen(self) -> Seen:
        """What the policy knows, without retired arms and agents. Read it; do not change it."""
        return self._session.stepper.seen

    @property
    def rounds_left(self) -> int:
        """How many more rounds can be decided before `extend` is needed."""
        return self._session.left

    @_in_turn
    def decide(self, context: int | None = None) -> Decision:
        """Plays one round, on what has been answered so far. Gives its `id`, `arm` and
        `probability`. Raises InputError if no round is left."""
        return self._session.decide(context)

    @_in_turn
    def answer(self, id: int, rewards: ArrayLike) -> bool:
        """In that decision, agent i got rewards[i]: None or NaN if it is silent, as it may be
        under a `response` below 1. Answers may come late, in any order, twice or never.

        Returns whether this call counted. It does not if the decision was answered or given up
        before. Raises InputError for an id that was never given, and for bad rewards.
        """
        return self._session.answer(id, rewards)

    @_in_turn
    def distribution(self, context: int | None = None) -> np.ndarray:
        """This round's distribution, as it is scored: round-robin counts as uniform. With contexts
        it is the plan, or its row for `context`.

        Reading it changes no decision. An answer that comes before the decision may change it.
        """
        return self._session.distribution(context)

    @_in_turn
    def arm(self, context: int | None = None) -> int:
        """This round's arm, from 0. It stays until `report`, `draw` or `decide` ends the round."""
        return self._session.arm(context)

    @_in_turn
    def draw(self, k: int, context: int | None = None) -> np.ndarray:
        """The arms of the next k rounds, decided on what has been reported so far.

        The rounds then count as played. Their reports may come late, in any order, or never.
        """
        return self._session.draw(require_count("k", k, MAX_HORIZON, least=0), context)

    @_in_turn
    def report(self, arm: int, rewards: ArrayLike, context: int | None = None) -> None:
        """`arm` was pulled, and agent i got rewards[i], as in `answer`.

        This answers a round of `draw` if one awaits that arm and `arm()` has not just offered it.
        Otherwise it ends the present round. A report has no id, so a repeated one counts again.
        """
        self._session.report(arm, rewards, context)

    @_in_turn
    def audit(
        self, distribution: ArrayLike | None = None, *, confidence: float = CONFIDENCE
    ) -> "pd.DataFrame":
        """A row for each agent: what it `received` and was `owed` in an average round, each with
        `_low` and `_high` bounds, and a `verdict` of met, short or undecided.

        With the chance `confidence`, every bound of every audit of this learner holds. With a
        `distribution` over the arms, `received` is what that would have given. It warns if the
        data show that the terms cannot be met, and `attrs["impossible"]` then has the warning.
        """
        frame = audit_of(self._session.ledger, distribution, confidence)
        if frame.attrs["impossible"]:
            self._session.warnings.append(frame.attrs["impossible"])
        return frame

    @_in_turn
    def extend(self, horizon: int) -> None:
        """Raises the horizon to so many rounds in all. What is owed in a round stays the same."""
        changes.extend(self._session, horizon)

    @_in_turn
    def add_arm(self) -> int:
        """Returns the new arm's number. From now on it may be an agent's best arm, of which a
        guarantee is a share. The policy explores again."""
        return changes.add_arm(self._session)

    @_in_turn
    def retire_arm(self, arm: int) -> None:
        """It is no longer chosen, and from now on is nobody's best arm. No number changes, and
        late answers for it still count."""
        changes.retire_arm(self._session, arm)

    @_in_turn
    def add_agent(
        self,
        *,
        guarantee: float | None = None,
        floor: float | None = None,
        aim: float | None = None,
        welfare: Welfare | None = None,
    ) -> int:
        """Returns the new agent's number. It is owed from the next round on: what all the others
        are, unless given. The policy explores again, and must allow for silent agents.

        A `welfare` with a weight for each agent must be replaced.
        """
        return changes.add_agent(self._session, guarantee, floor, aim, welfare)

    @_in_turn
    def retire_agent(self, agent: int, *, welfare: Welfare | None = None) -> None:
        """It is owed nothing more, and audits keep its past. It keeps its place in `rewards`,
        where its entry is ignored. A `welfare` with a weight for each agent must be replaced."""
        changes.retire_agent(self._session, agent, welfare)

    @_in_turn
    def learn_from(self, log: "pd.DataFrame | str | os.PathLike[str]") -> None:
        """Takes in the rewards of a log, as `fairbandit.audit` reads it, with arms by number and
        reward columns in the agents' order. No round is spent, and nothing is owed for them."""
        changes.learn_from(self._session, log)

    @_in_turn
    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the learner to a file that this release and later ones can `load`.

        The file is replaced whole or not at all. Raises InputError if the policy holds what
        cannot be saved, and OSError if the file cannot be written.
        """
        learner_file.write(Path(path).expanduser(), self._session.saved())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The learner that `save` wrote. It decides as the saved one would have.

        Like a pickle, the file can run code: load only your own. Raises InputError if it is
        missing, damaged or of a newer format, or if your policy's class cannot be imported.
        """
        learner = cls.__new__(cls)
        learner.__setstate__(learner_file.read(Path(path).expanduser()))
        learner._session.stepper.compile()
        return learner

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:  # a copy, since pickle reads it after the lock is released
            return copy_of(self._session.saved())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._session, self._lock = Session.restored(copy_of(state)), threading.RLock()
