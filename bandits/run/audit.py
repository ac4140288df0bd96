"""An audit of a log of decisions and rewards."""

import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.model.rewards import Bernoulli, Rewards, check_family
from bandits.run.evidence import CONFIDENCE, audit_of
from bandits.run.ledger import Ledger

if TYPE_CHECKING:
    import pandas as pd

    from bandits.run.logs import Log


def audit(
    log: "pd.DataFrame | str | os.PathLike[str]",
    *,
    guarantee: ArrayLike | None = None,
    floor: ArrayLike | None = None,
    arms: int | Sequence[str] | None = None,
    rewards: Rewards | None = None,
    distribution: ArrayLike | None = None,
    confidence: float = CONFIDENCE,
) -> "pd.DataFrame":
    """Judges from a log of decisions whether each agent got what it was owed.

    The log has a row for each decision, answered or not. It has these columns, and others are
    ignored:

    - `arm` is the arm that was chosen, by number or by name.
    - `reward_NAME`, one for each agent, is its reward. It is empty if none was reported, and
      `absent` if the agent was owed nothing in that round.
    - `id` is optional. Rows with the same id are one decision, whose first answer counts.
    - `offered` is optional, and lists the arms that were on offer, as in `0|2|3`. If it is empty,
      all were.

    Args:
        log: A DataFrame, or the path of a CSV or Parquet file.
        guarantee: The share of its best mean that each agent was owed, as in `Instance`.
        floor: The amount that each agent was owed in a round, in place of `guarantee`.
        arms: The number of arms, or their names. Give it if some were never chosen, since one of
            those may be an agent's best.
        rewards: The reward family, for its range and scale. By default rewards are from 0 to 1. For
            others, pass `Gaussian(sigma)`.
        distribution: A distribution to judge in place of what was played, in the order of `arms`.
        confidence: The probability with which all intervals hold at once.

    Returns:
        A DataFrame with a row for each agent, by name. `Learner.audit` gives its columns, its
        assumptions and its warning.

    Raises:
        InputError: If the log cannot be read or does not have this form, a reward is outside the
            family's range, or another argument is not valid.
    """
    from bandits.run.logs import read_log  # loads pandas

    read = read_log(log, arms)
    frame = audit_of(ledger_of(read, guarantee, floor, rewards), distribution, confidence)
    frame.index = frame.index.map(read.agents.__getitem__)
    if frame.attrs["impossible"]:
        warnings.warn(frame.attrs["impossible"], stacklevel=2)
    return frame


def ledger_of(log: "Log", guarantee: Any, floor: Any, rewards: Rewards | None) -> Ledger:
    check_family(family := Bernoulli() if rewards is None else rewards, draws=False)
    if family.bounded and (outside := (log.rewards < 0) | (log.rewards > 1)).any():
        row, agent = np.argwhere(outside)[0]
        raise InputError(
            f"The log has the reward {log.rewards[row, agent]:g}, which is outside [0, 1]. Rescale "
            "the rewards. If they have no bounds, give their scatter: sigma=S in the command, or "
            "rewards=Gaussian(S) in Python."
        )
    shape = len(log.agents), len(log.arms)
    problem = Instance(np.zeros(shape), guarantee, floor=floor, name="the log")
    terms = problem.guarantee if problem.floor is None else problem.floor
    ledger = Ledger.empty(len(log.arms), terms, floor is not None, family.sigma, family.bounded)
    ledger.arm_ranks, ledger.agent_ranks = _ranks(log.offered), _ranks(log.present)
    ledger.add_rewards(log.chosen, np.where(log.present, log.rewards, np.nan))
    members = np.hstack([log.offered, log.present])
    starts = np.append(0, 1 + np.flatnonzero((members[1:] != members[:-1]).any(axis=1)))
    for start, chosen in zip(starts, np.split(log.chosen, starts[1:]), strict=True):
        ledger.offered, ledger.present = log.offered[start], log.present[start]
        ledger.recent += np.bincount(chosen, minlength=len(log.arms))
        ledger.book_recent()
    return ledger


def _ranks(active: np.ndarray) -> np.ndarray:
    """0 for the columns that are active in the first row, and then the order in which they are."""
    first = np.where(active.any(axis=0), active.argmax(axis=0), len(active))
    order = first.argsort(kind="stable").argsort()
    return np.maximum(order + 1 - (first == 0).sum(), 0)
