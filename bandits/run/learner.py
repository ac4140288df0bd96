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
    """Runs a policy on rewards that come from outside, such as those of a real service.

    Call `decide`, pull the arm, and `answer` with what the agents got. `audit` shows whether each
    agent got what it was owed. Given the same seed and rewards, a learner decides as the policy
    does in a simulation. Agents, arms and contexts are counted from 0.

    Any number of threads may call it, and they take turns. A call that raises InputError has
    changed nothing. Any call that runs the policy raises PolicyError if its choice cannot be
    played, and SolverError if its program cannot be solved.

    After `extend`, `learn_from` or a change of arms or agents, the policy is started afresh and
    shown all the rewards so far. What it kept beside them, such as queues, is lost. No arm or agent
    changes its number, and what was owed for earlier rounds stays the same.

    Args:
        policy: The policy, which runs on a copy.
        agents: The number of agents, n.
        arms: The number of arms, m.
        horizon: The number of rounds, which `extend` can raise.
        guarantee: The share of its best mean that each agent is owed, as in `Instance`. The default
            is 1/min(n, m).
        floor: The amount that each agent is owed in a round, in place of `guarantee`.
        aim: A higher guarantee or floor to tell the policy than the one that `audit` judges.
        rewards: The reward family, of which only the range and scale are used. By default rewards
            are from 0 to 1. For others, pass `Gaussian(sigma)`.
        welfare: What the policy should maximise. The default is `Sum()`.
        response: Any probability below 1 allows answers in which some agents are silent. The policy
            is not told its value.
        shares: The probability of each context, if there are contexts. Each round is then decided
            for a `context`, and the policy must use contexts.
        max_waiting: The most decisions that may await their answers. With more, the oldest is given
            up, with a warning the first time.
        seed: The seed of the policy's own random numbers.
        checks: Whether to refuse a policy of yours that has a method, such as `update`, that
            nothing calls.

    Raises:
        InputError: If an argument is not valid, or the policy cannot run on these terms.
        PolicyError: If the policy fails the check.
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
        """What the policy knows, without retired arms and agents. Do not change it."""
        return self._session.stepper.seen

    @property
    def rounds_left(self) -> int:
        """The number of rounds that can still be decided before `extend` is needed."""
        return self._session.left

    @_in_turn
    def decide(self, context: int | None = None) -> Decision:
        """Plays one round, on what has been answered so far.

        Args:
            context: The round's context, which a learner with `shares` needs.

        Returns:
            A `Decision`, with its `id`, `arm` and `probability`.

        Raises:
            InputError: If no round is left, or the context is missing or does not exist.
        """
        return self._session.decide(context)

    @_in_turn
    def answer(self, id: int, rewards: ArrayLike) -> bool:
        """Takes the rewards of a decision. Answers may come late, in any order, twice or never.

        It warns once if the rewards so far show that the guarantees or floors cannot be met.

        Args:
            id: The decision's `id`.
            rewards: Each agent's reward, of shape (n,). If `response` is below 1, that of a silent
                agent is None, NaN, `pandas.NA` or masked.

        Returns:
            Whether this call counted. It does not if the decision was answered or given up before.

        Raises:
            InputError: If no decision had this id, or the rewards have the wrong length, are
                outside the family's range, or are missing where no agent may be silent.
        """
        return self._session.answer(id, rewards)

    @_in_turn
    def distribution(self, context: int | None = None) -> np.ndarray:
        """Gives the coming round's distribution as it is scored, so round-robin counts as uniform.

        Reading it changes no decision. An answer that comes before the decision may change it.

        Args:
            context: With contexts, the one whose distribution to give.

        Returns:
            An array of shape (m,). With contexts and no `context`, it has a row for each.

        Raises:
            InputError: If no round is left, or the context does not exist.
        """
        return self._session.distribution(context)

    @_in_turn
    def arm(self, context: int | None = None) -> int:
        """Offers the coming round's arm, which stays until `report`, `draw` or `decide` ends it.

        Args:
            context: The round's context, which a learner with `shares` needs. Asking in another
                context replaces the offer.

        Returns:
            The arm.

        Raises:
            InputError: If no round is left, or the context is missing or does not exist.
        """
        return self._session.arm(context)

    @_in_turn
    def draw(self, k: int, context: int | None = None) -> np.ndarray:
        """Plays the next k rounds at once, on what has been reported so far.

        Give their rewards to `report`. They may come late, in any order, or never.

        Args:
            k: The number of rounds, 0 or more.
            context: The context of all these rounds, which a learner with `shares` needs.

        Returns:
            Their arms, of shape (k,).

        Raises:
            InputError: If `k` is not a whole number from 0 to `rounds_left`, or the context is
                missing or does not exist.
        """
        return self._session.draw(require_count("k", k, MAX_HORIZON, least=0), context)

    @_in_turn
    def report(self, arm: int, rewards: ArrayLike, context: int | None = None) -> None:
        """Takes the rewards of a pull that has no id.

        This answers a round of `draw` if one awaits that arm and `arm()` has not just offered it.
        Otherwise it ends the coming round. A repeated report counts again, so use `decide` and
        `answer` wherever a message can be sent twice.

        Args:
            arm: The arm that was pulled. It need not be the one that was offered.
            rewards: Each agent's reward, as in `answer`.
            context: The pull's context, which a learner with `shares` needs unless this arm was
                just offered.

        Raises:
            InputError: If the arm, the rewards or the context is not valid, or if the report would
                end a round and none is left.
        """
        self._session.report(arm, rewards, context)

    @_in_turn
    def audit(
        self, distribution: ArrayLike | None = None, *, confidence: float = CONFIDENCE
    ) -> "pd.DataFrame":
        """Judges whether each agent got what it was owed. It changes no decision.

        The columns are these:

        - `rounds` and `reports` count the rounds at which the agent was present, and the rewards
          that it reported.
        - `received` estimates its mean reward from the arms that were chosen, in an average round,
          and `received_low` and `received_high` bound that. The estimate is NaN if over 5% of the
          play fell on arms for which the agent has no report.
        - `owed`, `owed_low` and `owed_high` do the same for what it was owed.
        - `verdict` is `met` if `received_low` reaches `owed_high`, `short` if `received_high` is
          below `owed_low`, and otherwise `undecided`.

        The bounds are confidence sequences, so they hold however often you look. They assume that
        the means do not change, that rewards fit the family's range or scale, and that whether and
        when a reward is reported does not depend on its value.

        It warns if the data show that the guarantees or floors cannot be met. The frame's
        `attrs["impossible"]` has that warning, or None.

        Args:
            distribution: A distribution over arms to judge in place of what was played. `received`
                is then what it would have given in the same rounds. With contexts, it may have a
                row for each.
            confidence: The probability with which all bounds of all audits of this learner hold at
                once.

        Returns:
            A DataFrame with a row for each agent.

        Raises:
            InputError: If `distribution` is not one over the arms, or `confidence` is not between 0
                and 1.
        """
        frame = audit_of(self._session.ledger, distribution, confidence)
        if frame.attrs["impossible"]:
            self._session.warnings.append(frame.attrs["impossible"])
        return frame

    @_in_turn
    def extend(self, horizon: int) -> None:
        """Raises the horizon. What is owed in a round stays the same.

        The policy explores more if the longer horizon calls for it.

        Args:
            horizon: The new total of rounds, with those that are already played.

        Raises:
            InputError: If it is not a whole number from the present horizon to 10⁹.
        """
        changes.extend(self._session, horizon)

    @_in_turn
    def add_arm(self) -> int:
        """Adds an arm. The policy then explores all arms again.

        From now on it may be an agent's best arm, so what a guarantee owes may rise.

        Returns:
            The new arm's number.

        Raises:
            InputError: If the learner has contexts, or the policy cannot play so many arms.
        """
        return changes.add_arm(self._session)

    @_in_turn
    def retire_arm(self, arm: int) -> None:
        """Takes an arm out of play. Late answers for it still count in audits.

        From now on it is nobody's best arm, so what a guarantee owes may fall.

        Args:
            arm: The arm.

        Raises:
            InputError: If the arm does not exist, is retired already or is the last one, if the
                learner has contexts, or if the policy cannot play the arms that are left.
        """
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
        """Adds an agent, who is owed from the next round on.

        The policy then explores all arms again, and any agent may be silent from now on. An answer
        to an earlier decision may leave the new agent out.

        Args:
            guarantee: Its guarantee, if the others have guarantees. The default is theirs, if they
                all have the same.
            floor: Its floor, if the others have floors, with the same default.
            aim: A higher guarantee or floor to tell the policy. If the agent takes the others'
                terms, the default is the lowest of their aims.
            welfare: A new welfare, which is needed if the present one has a weight for each agent.

        Returns:
            The new agent's number.

        Raises:
            InputError: If the policy does not handle silent agents, the agent's terms are missing,
                of the other kind or out of range, or the welfare does not fit the agents.
        """
        return changes.add_agent(self._session, guarantee, floor, aim, welfare)

    @_in_turn
    def retire_agent(self, agent: int, *, welfare: Welfare | None = None) -> None:
        """Ends what an agent is owed. Audits keep its past.

        It keeps its place in the `rewards` of an answer, where its entry is ignored and may be
        None.

        Args:
            agent: The agent.
            welfare: A new welfare, which is needed if the present one has a weight for each agent.

        Raises:
            InputError: If the agent does not exist, is retired already or is the last one, or if
                the welfare does not fit the agents who are left.
        """
        changes.retire_agent(self._session, agent, welfare)

    @_in_turn
    def learn_from(self, log: "pd.DataFrame | str | os.PathLike[str]") -> None:
        """Takes in the rewards of an earlier log. No round is spent, and nothing is owed for them.

        The policy skips as much exploring as the log's least-tried arm makes up for. Audits take
        the rewards as evidence about the means, so give only a log that still holds, and give it
        once.

        Args:
            log: A log as `fairbandit.audit` reads it, with arms by number and the reward columns in
                the agents' order.

        Raises:
            InputError: If the log cannot be read or does not fit the arms, the agents or the
                rewards' range, if it has silent agents where none may be, or if the learner has
                contexts.
        """
        changes.learn_from(self._session, log)

    @_in_turn
    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the learner to a file that this release and later ones can `load`.

        The file is replaced whole or not at all. Save before you act on a decision or acknowledge
        an answer, since a learner from an older file gives out the later ids again.

        Args:
            path: The file to write. Missing folders are made.

        Raises:
            InputError: If the policy holds something that cannot be pickled.
            OSError: If the file cannot be written.
        """
        learner_file.write(Path(path).expanduser(), self._session.saved())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a learner that `save` wrote.

        Like a pickle, the file can run code, so load only files that you trust.

        Args:
            path: The file to read.

        Returns:
            A learner that decides as the saved one would have.

        Raises:
            InputError: If the file is missing, damaged or of a newer format, or if the class of
                your policy cannot be imported.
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
