"""Tests that the arms that were pulled fit the distributions that were declared.

If an arm has N pulls and chances that sum to M, and no drawn arm is held for over K rounds, then
exp((λN − (e^λ − 1)M) / K) is a supermartingale for each λ. By Ville's inequality it passes 1/δ with
a chance of at most δ, however the policy adapts.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from bandits.base.play import SAMPLED
from bandits.engine.play_log import PlayLog
from bandits.engine.seed import SeedPlayer, Watcher
from bandits.model.policy import Policy
from bandits.model.restart import epochs
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen
from bandits.model.trace import Trace

FALSE_ALARM = 1e-7  # of each test, in a seed
_FEWEST_DRAWS = 100  # in a seed: an arm that is held for longer is no draw from a distribution
_TILTS = np.outer([-1, 1], 2.0 ** np.arange(-24, 3.5, 0.5)).reshape(-1, 1)
_GROWTH = np.expm1(_TILTS)


def pulls_fit(
    policy: Policy, scenario: Scenario, pulls: np.ndarray, declared: np.ndarray, held: float = 1
) -> bool:
    """`pulls` and `declared` have a row for each seed, and `held` is K."""
    gaps, mass = _gaps(policy, scenario, pulls, declared).sum(axis=0), declared.sum(axis=0)
    return not _is_unlikely(gaps, mass, min(held, max(scenario.horizon / _FEWEST_DRAWS, 1))).any()


def longest_hold(new_player: Callable[[Watcher], SeedPlayer], seed: int) -> int:
    """Of an arm that the policy names beside a distribution."""
    holds = [1]

    def watch(log: PlayLog, seen: Seen) -> None:
        arm, pi = log.arm[: log.size[0]], log.pi[: log.size[0]]
        named = (arm != SAMPLED) & ~log.in_turn[: len(arm)] & (pi.max(axis=1) < 1)
        holds.append(log.rounds[: len(arm)][named].max(initial=1))

    deque(new_player(watch).play(seed), 0)
    return max(holds)


def pooled_pulls_fault(policy: Policy, scenario: Scenario, trace: Trace) -> str | None:
    """Seeds that each pass can fail together.

    Their holds are not known here. So a gap that long holds could explain must also stand out from
    the seeds' own scatter.
    """
    if trace.pulls is None or not (known := ~np.isnan(trace.pulls[:, 0])).any():
        return None
    horizon = int(trace.rounds[-1])
    pulls, declared = trace.pulls[known], horizon * trace.arm_shares[known, -1]
    gaps, mass = _gaps(policy, scenario, pulls, declared), declared.sum(axis=0)
    stands_out = gaps.sum(axis=0) ** 2 > 2 * _level(len(mass)) * (gaps**2).sum(axis=0)
    steady = stands_out & (mass > horizon) & _is_unlikely(gaps.sum(axis=0), mass, 1)
    if not steady.any() and pulls_fit(policy, scenario, pulls, declared, held=horizon):
        return None
    return (
        f"Over {known.sum():,} seeds, {type(policy).__name__} pulled arms that do not fit the "
        "distributions that it declared, so their regrets are not what happened. Draw the arm of "
        "play(pi, arm=...) from pi, or return pull(seen, arm)."
    )


def _gaps(
    policy: Policy, scenario: Scenario, pulls: np.ndarray, declared: np.ndarray
) -> np.ndarray:
    """N − M, less the few pulls by which taking the arms in turn misses at each fresh start."""
    if getattr(policy, "scoring", None) == "released":  # every output says how that is scored
        return np.zeros_like(declared)
    horizon, restart = scenario.horizon, scenario.restart
    starts = sum(
        1 for _ in epochs(policy, horizon, restart, scenario.instance.first_rounds(horizon))
    )
    starts *= scenario.instance.contexts * (
        10 * scenario.instance.phases if restart.name == "on_change" else 1
    )
    slack = starts * (1 + math.log(pulls.shape[1]))
    return pulls - np.clip(pulls, declared - slack, declared + slack)


def _is_unlikely(gaps: np.ndarray, mass: np.ndarray, held: float) -> np.ndarray:
    evidence = _TILTS * (mass + gaps) - _GROWTH * np.maximum(mass, 0)
    return evidence.max(axis=0) / held > _level(len(mass))


def _level(arms: int) -> float:
    return math.log(_TILTS.size * arms / FALSE_ALARM)
