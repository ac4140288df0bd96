"""The rounds of a `Learner`: it books each decision and answer, and tells the policy its part."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.compat.stored import upgraded_learner
from bandits.model.instance import Instance
from bandits.model.policy import Policy, check_needs, declares
from bandits.model.scenario import scenario_of
from bandits.model.seen import Seen, nothing_seen
from bandits.model.welfare import Welfare
from bandits.model.welfare_checks import require_welfare
from bandits.run.evidence import why_impossible
from bandits.run.learner_file import FORMAT
from bandits.run.ledger import Ledger
from bandits.run.reports import checked_report
from bandits.run.stepper import Stepper
from bandits.run.waiting import Decision, Waiting

PATIENCE = 30  # the unanswered rounds of an arm, and the answers of another: see `_presume`
_FIRST_CHECK, _CHECK_GROWTH = 100, 1.5  # the answers at which it asks whether the terms can be met


@dataclass(frozen=True, eq=False)
class Setting:
    """What the policy is told beside the ledger."""

    horizon: int
    aims: np.ndarray  # (n,) in place of the ledger's terms
    welfare: Welfare | None
    silence: bool

    def view(self, policy: Policy, ledger: Ledger) -> Seen:
        """Of the arms on offer and the agents present, if the policy can take it."""
        aims = self.aims[ledger.present]
        shape = ledger.contexts, len(aims), ledger.offered.sum() // ledger.contexts
        terms = {"floor" if ledger.has_floor else "guarantee": aims}
        shares = [1] if ledger.shares is None else ledger.shares
        problem = Instance(np.zeros(shape), shares=shares, **terms)  # whose means nobody reads
        if ledger.contexts > 1 and not declares(policy, "contexts"):
            raise InputError(
                f"{type(policy).__name__} is blind to contexts. Leave out shares, so that it "
                "learns on all contexts pooled, or use one such as RobustFairThompson."
            )
        scenario = scenario_of(problem, welfare=self.welfare, response=0.5 if self.silence else 1)
        require_welfare(scenario.welfare, len(aims))
        check_needs(policy, scenario.needs())
        seen = nothing_seen(scenario, by_context=True)
        return seen._replace(sigma=ledger.sigma, bounded=ledger.bounded)


@dataclass(eq=False)
class Session:
    setting: Setting
    ledger: Ledger
    waiting: Waiting
    stepper: Stepper
    played: int = 0
    offer: tuple[int, float] | None = None  # this round's arm, and its chance
    joined: dict[int, int] = field(default_factory=dict)  # the latest id when an agent was added
    presumed: dict[int, np.ndarray] = field(default_factory=dict)  # for arms that never answer
    answers: int = 0
    next_check: float = _FIRST_CHECK
    warnings: list[str] = field(default_factory=list)  # for the caller to give

    def __post_init__(self) -> None:
        """The policy numbers only the arms and agents that are left."""
        self._arms = np.flatnonzero(self.ledger.offered).tolist()
        self._width = len(self.ledger.offered) // self.ledger.contexts  # the arms in a context
        self._places = {arm: place for place, arm in enumerate(self._arms)}
        self._present = None if self.ledger.present.all() else self.ledger.present

    @classmethod
    def begun(
        cls,
        policy: Policy,
        view: Seen,
        rng: np.random.Generator,
        setting: Setting,
        ledger: Ledger,
        waiting: Waiting,
    ) -> Self:
        stepper = Stepper.begun(policy, view, rng, 0, setting.horizon)
        stepper.compile()
        return cls(setting, ledger, waiting, stepper)

    def saved(self) -> dict[str, Any]:
        """As dicts, which hold no name of a class that might move."""
        own = {name: value for name, value in vars(self).items() if name[0] != "_"}
        parts = {name: dict(vars(own[name])) for name in ("setting", "ledger", "stepper")}
        return {"format": FORMAT} | own | parts | {"waiting": self.waiting.saved()}

    @classmethod
    def restored(cls, state: dict[str, Any]) -> Self:
        own = upgraded_learner(state)
        return cls(
            Setting(**own.pop("setting")),
            Ledger(**own.pop("ledger")),
            Waiting.restored(own.pop("waiting")),
            Stepper(**own.pop("stepper")),
            **own,
        )

    @property
    def left(self) -> int:
        return self.setting.horizon - self.played

    def distribution(self, context: Any = None) -> np.ndarray:
        self._require_round()
        pi = np.zeros(len(self.ledger.offered))
        pi[self._arms] = self.stepper.read().pi
        if self.ledger.shares is None:
            self._context(context)
            return pi
        plan = self.ledger.by_context(pi) / self.ledger.shares[:, None]
        return plan if context is None else plan[self._context(context)]

    def offered(self, context: Any = None) -> tuple[int, float]:
        """With contexts the arm is the pair, and an offer stands only in its own context."""
        if context is not None or self.ledger.shares is not None:
            context = self._context(context)
            if self.offer and context is not None and self.offer[0] // self._width != context:
                self.offer = None
        if self.offer is None:
            self._require_round()
            place, chance = self.stepper.next_arm(context)
            self.offer = self._arms[place], chance
        return self.offer

    def arm(self, context: Any) -> int:
        return self.offered(context)[0] % self._width

    def decide(self, context: Any = None) -> Decision:
        arm, chance = self.offered(context)
        waiting = self.waiting
        if len(waiting.arms) == waiting.most and not waiting.has_given_up:
            waiting.has_given_up = True
            self.warnings.append(
                f"Over {waiting.most:,} decisions await their answers, so the oldest are given "
                "up, and their answers will not count. A larger max_waiting keeps more."
            )
        decision = Decision(waiting.issue(arm), arm % self._width, chance)
        self._book(arm, 1)
        self._advance(1)
        return decision

    def draw(self, count: int, context: Any = None) -> np.ndarray:
        context = self._context(context)
        if count > self.left:
            raise InputError(
                f"{count} rounds were asked for, and {self.left} of {self.setting.horizon} are "
                "left. Draw fewer, or give a longer horizon with extend()."
            )
        arms, filled, numbers = np.empty(count, np.int64), 0, np.array(self._arms)
        while filled < count:
            offer = self.offer if context is None else self.offered(context)
            drawn = (
                np.array(offer[:1]) if offer else numbers[self.stepper.next_arms(count - filled)]
            )
            arms[filled : filled + len(drawn)] = drawn
            for arm, rounds in enumerate(np.bincount(drawn).tolist()):
                if rounds:
                    self.waiting.drawn[arm] += rounds
                    self._book(arm, rounds)
            self._advance(len(drawn))
            filled += len(drawn)
        return arms % self._width

    def answer(self, id: Any, rewards: Any) -> bool:
        id, asked = self.waiting.checked(id), self._present
        if self.joined and (later := [agent for agent, at in self.joined.items() if at >= id]):
            asked = self.ledger.present.copy()
            asked[later] = False
        got, heard = self._checked(rewards, asked)
        if (arm := self.waiting.arms.pop(id, None)) is None:
            return False
        self._count(arm, got, heard, id > self.waiting.stale_id)
        return True

    def report(self, arm: Any, rewards: Any, context: Any = None) -> None:
        arm = require_count("arm", arm, self._width - 1, least=0)
        if context is not None or self.ledger.shares is not None:
            offer = self.offer and self.offer[0] % self._width == arm and self.offer
            context = offer[0] // self._width if offer and context is None else context
            arm += (self._context(context) or 0) * self._width
        got, heard = self._checked(rewards, self._present)
        if self.waiting.drawn[arm] and not (self.offer and self.offer[0] == arm):
            self._count(arm, got, heard, self.waiting.take_drawn(arm))
        else:
            self.offered(context)  # a policy is asked in each round, even if nobody listens
            self._book(arm, 1)
            self._count(arm, got, heard, True)
            self._advance(1)

    def stepper_for(self, setting: Setting, ledger: Ledger, clock: int) -> Stepper:
        """The policy, started afresh and then shown all that the ledger holds."""
        policy, rng = self.stepper.policy, self.stepper.unread_rng()
        view, left = setting.view(policy, ledger), setting.horizon - self.played
        stepper = Stepper.begun(policy, view, rng, clock, left)
        stepper.as_tuple, part = self.stepper.as_tuple, np.ix_(ledger.offered, ledger.present)
        stepper.recall(
            **{name: getattr(ledger, name)[ledger.offered] for name in ("pulls", "pending")},
            **{name: getattr(ledger, name)[part] for name in ("counts", "sums", "squares")},
        )
        return stepper

    def restart(self, setting: Setting, ledger: Ledger, stepper: Stepper) -> None:
        self.setting, self.ledger, self.stepper = setting, ledger, stepper
        self.__post_init__()
        self.waiting.mark_stale(False)
        self.waiting.drawn += [0] * (len(ledger.offered) - len(self.waiting.drawn))
        if self.offer and self.offer[0] not in self._places:
            self.offer = None
        unheard = [arm for arm in self.presumed if arm in self._places and not ledger.pulls[arm]]
        self.presumed = {arm: self._worst() for arm in unheard}
        for arm in unheard:
            self._presume(arm)

    def check_again(self) -> None:
        """After a change, at the next answer."""
        self.next_check = max(self.answers, _FIRST_CHECK)

    def _context(self, given: Any) -> int | None:
        """None if there are no contexts."""
        if self.ledger.shares is not None:
            return require_count("context", given, self.ledger.contexts - 1, least=0)
        if given is not None and given != 0:
            raise InputError("This Learner has no contexts. Make it with shares=, or give none.")
        return None

    def _require_round(self) -> None:
        if self.played == self.setting.horizon:
            raise InputError(
                f"All {self.played} rounds are played. Give a longer horizon with extend()."
            )

    def _checked(self, rewards: Any, asked: np.ndarray | None) -> tuple[np.ndarray, Any]:
        ledger = self.ledger
        return checked_report(
            rewards, len(ledger.terms), ledger.bounded, self.setting.silence, asked
        )

    def _book(self, arm: int, rounds: int) -> None:
        self.ledger.recent[arm] += rounds
        self.ledger.pending[arm] += rounds
        if (place := self._places.get(arm)) is not None:
            self.stepper.seen.pending[place] += rounds
            if not self.ledger.pulls[arm]:
                self._presume(arm)

    def _advance(self, rounds: int) -> None:
        self.played, self.offer = self.played + rounds, None
        if self.stepper.advance(rounds):
            self.waiting.mark_stale(True)

    def _count(self, arm: int, got: np.ndarray, heard: np.ndarray | None, tell: bool) -> None:
        ledger = self.ledger
        counts, sums, squares = ledger.counts[arm], ledger.sums[arm], ledger.squares[arm]
        ledger.pulls[arm] += 1
        ledger.pending[arm] -= 1
        counts += 1 if heard is None else heard
        sums += got
        squares += got * got
        if arm in self.presumed:
            self.restart(
                self.setting, ledger, self.stepper_for(self.setting, ledger, self.stepper.clock)
            )
        elif tell and (place := self._places.get(arm)) is not None:
            if (present := self._present) is not None:
                got, heard = got[present], None if heard is None else heard[present]
            self.stepper.count(place, got, heard)
        self.answers += 1
        if self.answers >= self.next_check:
            warning = why_impossible(ledger)
            self.next_check = np.inf if warning else self.answers * _CHECK_GROWTH
            self.warnings += [warning] if warning else []

    def _presume(self, arm: int) -> None:
        """Policies explore until every arm has a reward. So if others answer and this arm never
        does, the policy is told that it gives the worst rewards. The ledger is not."""
        if arm not in self.presumed:
            if self.ledger.pending[arm] < PATIENCE or self.ledger.pulls.max() < PATIENCE:
                return
            self.presumed[arm] = self._worst()
            self.warnings.append(
                f"Arm {arm} has had no answer in {self.ledger.pending[arm]} rounds, though others "
                "have. Until one comes, the policy takes it to give nothing. Check how its "
                "rewards are collected, or retire it."
            )
        for _ in range(self.stepper.seen.pending[place := self._places[arm]]):
            self.stepper.count(place, self.presumed[arm])

    def _worst(self) -> np.ndarray:
        ledger = self.ledger
        if ledger.bounded:
            return np.zeros(ledger.present.sum())
        means = (ledger.sums / np.maximum(ledger.counts, 1))[:, ledger.present]
        return means.min(axis=0) - ledger.sigma
