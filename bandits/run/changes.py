"""Changes to a `Learner`'s plan. Each is tried on copies, so one that is refused changes nothing.

After each, the policy is started afresh and shown all the rewards so far. How much it then explores
depends on its clock, which goes back to 0 when there is something new to learn.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.engine.loop import can_play
from bandits.model.instance import Instance
from bandits.model.policy import declares
from bandits.model.trace import MAX_HORIZON
from bandits.model.welfare import Welfare
from bandits.run.ledger import Ledger
from bandits.run.reports import OUT_OF_RANGE
from bandits.run.session import Session, Setting


def terms_of(problem: Instance) -> np.ndarray:
    return problem.guarantee if problem.floor is None else problem.floor


def extend(session: Session, horizon: Any) -> None:
    before = session.setting.horizon
    total = require_count("horizon, the new total of rounds,", horizon, MAX_HORIZON, least=before)
    if total > before:
        _apply(session, replace(session.setting, horizon=total), session.ledger)


def add_arm(session: Session) -> int:
    _require_no_contexts(session, "add an arm")
    (ledger := session.ledger.closed()).add_arm()
    _apply(session, session.setting, ledger, clock=0)
    return len(ledger.offered) - 1


def retire_arm(session: Session, arm: Any) -> None:
    _require_no_contexts(session, "retire an arm")
    _retire((ledger := session.ledger.closed()).offered, "arm", arm)
    _apply(session, session.setting, ledger)


def add_agent(
    session: Session, guarantee: Any, floor: Any, aim: Any, welfare: Welfare | None
) -> int:
    ledger, setting, policy = session.ledger.closed(), session.setting, session.stepper.policy
    if not declares(policy, "counts"):
        raise InputError(
            f"{type(policy).__name__} expects as many rewards from each agent, so it cannot take "
            "a new one. Use a policy that allows for silent agents, such as RobustFairThompson."
        )
    name, given, other = "guarantee", guarantee, floor
    if ledger.has_floor:
        name, given, other = "floor", floor, guarantee
    terms, aims = ledger.terms[ledger.present], setting.aims[ledger.present]
    if other is not None or (given is None and np.ptp(terms)):
        raise InputError(f"The other agents each have a {name}. Give the new one's {name} alone.")
    if given is None:
        given, aim = terms[0], aims.min() if aim is None else aim
    newcomer = Instance(
        [[0.0]], name="one new agent", agent_names=["the new agent"], **{name: given}
    )
    ledger.add_agent(terms_of(newcomer)[0])
    aims = np.append(setting.aims, terms_of(newcomer.aiming_at(aim)))
    setting = replace(setting, aims=aims, silence=True, welfare=welfare or setting.welfare)
    _apply(session, setting, ledger, clock=0)
    session.joined[len(aims) - 1] = session.waiting.issued
    return len(aims) - 1


def retire_agent(session: Session, agent: Any, welfare: Welfare | None) -> None:
    _retire((ledger := session.ledger.closed()).present, "agent", agent)
    _apply(session, replace(session.setting, welfare=welfare or session.setting.welfare), ledger)


def learn_from(session: Session, source: Any) -> None:
    from bandits.run.logs import read_log  # loads pandas

    _require_no_contexts(session, "learn from a log")
    ledger = session.ledger.closed()
    log = read_log(source, len(ledger.offered))
    if len(log.agents) != len(ledger.terms):
        raise InputError(
            f"The log has {len(log.agents)} reward columns, and the learner {len(ledger.terms)} "
            "agents. Give a column for each agent, in their order."
        )
    rewards = np.where(ledger.present, log.rewards, np.nan)
    heard = ~np.isnan(rewards[:, ledger.present])
    if not session.setting.silence and (heard.any(axis=1) != heard.all(axis=1)).any():
        raise InputError(
            "Some rows of the log have the rewards of only some agents. Make the Learner with "
            "response=0.5, or any chance below 1, or leave those rows out."
        )
    if ledger.bounded and ((rewards < 0) | (rewards > 1)).any():
        raise InputError(OUT_OF_RANGE)
    ledger.add_rewards(log.chosen, rewards)
    pulls = ledger.pulls[ledger.offered]
    explored = int(len(pulls) * pulls.min())  # the rounds of round-robin that the data are worth
    _apply(session, session.setting, ledger, clock=max(session.stepper.clock, explored))


def _require_no_contexts(session: Session, change: str) -> None:
    if session.ledger.shares is not None:
        raise InputError(f"A Learner with contexts cannot {change}. Make a new one.")


def _retire(active: np.ndarray, what: str, number: Any) -> None:
    if not active[number := require_count(what, number, len(active) - 1, least=0)]:
        raise InputError(f"The {what} {number} is retired already.")
    if active.sum() == 1:
        raise InputError(f"The {what} {number} is the last one. Add another before you retire it.")
    active[number] = False


def _apply(session: Session, setting: Setting, ledger: Ledger, clock: int | None = None) -> None:
    stepper = session.stepper_for(
        setting, ledger, session.stepper.clock if clock is None else clock
    )
    if not can_play(stepper.over_pairs(stepper.trial()), stepper.seen.arms):
        raise InputError(
            f"{type(stepper.policy).__name__} gives no distribution over {stepper.seen.arms} arms, "
            "so nothing was changed. Make a new Learner, and give it the log with learn_from()."
        )
    session.restart(setting, ledger, stepper)
    session.check_again()
