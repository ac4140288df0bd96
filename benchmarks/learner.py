"""A `Learner` in service: what a decision costs, and how true and how sharp its audits are.

$EARLIER is the Python of an installation of cfb9745, and $ML_LATEST_SMALL that data set's folder.
"""

import os
import subprocess
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import bandits
from bandits.toolkit import confidence_radius
from benchmarks.table import Row

_TIMER = """
import sys, time, numpy, bandits
for line in sys.stdin:
    name, (n, m, before, rounds) = line.split()[0], map(int, line.split()[1:])
    world = numpy.random.default_rng(0)
    got = 1.0 * (world.random((m, 257, n)) < world.random((m, 1, n)))
    learner = bandits.Learner(getattr(bandits, name)(), agents=n, arms=m, horizon=before + rounds)
    for count in before, rounds:
        began = time.process_time()
        if hasattr(learner, "decide"):
            for t in range(count):
                decision = learner.decide()
                learner.answer(decision.id, got[decision.arm, t % 257])
        else:
            for t in range(count):
                arm = learner.arm()
                learner.report(arm, got[arm, t % 257])
    print((time.process_time() - began) / rounds, flush=True)
"""
_TIMED = ("Uniform", "RewardFairUCB", "RobustFairThompson")
_MONTH, _TURNS, _RUNS = 2880, 5, 1000
_ADAPTIVE = bandits.RobustFairThompson(), bandits.FairThompson(), bandits.ExploreFirst(alpha=0.5)


class Audited(NamedTuple):
    false_verdict: bool  # in any of the run's audits
    missed: bool  # whether any interval ever left out the truth
    verdicts: list[str]  # in the last


def measure() -> Iterator[Row]:
    yield from costs()
    yield from month()
    yield from false_verdicts()


def costs() -> Iterator[Row]:
    pythons = [sys.executable, *filter(None, [os.environ.get("EARLIER")])]
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
        timers = [
            stack.enter_context(subprocess.Popen([os.path.abspath(python), "-c", _TIMER], **pipes))
            for python in pythons
        ]
        if len(timers) == 1:
            yield Row("A decision against cfb9745's", "not run: set EARLIER to its Python")
        for name in _TIMED * (len(timers) - 1):
            for n, m in (4, 3), (610, 19):
                turns = [[_ask(t, name, n, m, 0, _MONTH) for t in timers] for _ in range(_TURNS)]
                work = f"A decision and its answer, against cfb9745: {name}, {n} × {m}"
                yield _ratio(work, *np.min(turns, axis=0), 1)
        orders = [("Uniform", 4, 3, before, 10_000) for before in (100_000, 1000)]
        turns = [[_ask(timers[0], *order) for order in orders] for _ in range(3)]
        yield _ratio("The same after 100,000 rounds, against 1,000", *np.min(turns, axis=0), 1.1)


def month() -> Iterator[Row]:
    if not (folder := os.environ.get("ML_LATEST_SMALL")):
        yield Row("Agents decided in a month", "not run: set ML_LATEST_SMALL to that folder")
        return
    means = bandits.read_instance(folder).means
    (n, m), policy = means.shape, bandits.RobustFairThompson()
    for share in 0.3, 0.2:
        decided = []
        for seed in range(10):
            terms = {"horizon": _MONTH, "guarantee": share, "seed": seed}
            learner, world = (
                bandits.Learner(policy, agents=n, arms=m, **terms),
                np.random.default_rng(seed),
            )
            for _ in range(_MONTH):
                decision = learner.decide()
                learner.answer(decision.id, world.random(n) < means[:, decision.arm])
            ours = (learner.audit().verdict != "undecided").sum()
            decided.append([ours, *_decided_by_radius(learner.seen, share)])
        ways = (
            "the audit",
            "the toolkit's radius for each arm",
            "that radius on all rewards at once",
        )
        for way, counts in zip(ways, np.transpose(decided), strict=True):
            work = f"Of {n} agents at a guarantee of {share}, those decided in a month by {way}"
            yield Row(work, f"{counts.mean():.0f} ({counts.min()} to {counts.max()})")


def false_verdicts() -> Iterator[Row]:
    runs = [audited_run(_ADAPTIVE[seed % len(_ADAPTIVE)], seed, 1000) for seed in range(_RUNS)]
    false, missed = sum(run.false_verdict for run in runs), sum(run.missed for run in runs)
    verdicts = [verdict for run in runs for verdict in run.verdicts]
    shares = (f"{verdicts.count(v) / len(verdicts):.0%} {v}" for v in ("met", "short", "undecided"))
    for work, count in ("a false verdict", false), ("an interval that misses", missed):
        yield Row(
            f"Of {_RUNS:,} runs, those with ever {work}", str(count), "≤ 5%", count <= _RUNS / 20
        )
    yield Row("Their last verdicts", ", ".join(shares))


def audited_run(policy: bandits.Policy, seed: int, rounds: int) -> Audited:
    """On a random instance, with a guarantee that is often impossible. Each arm has its own delay
    and its own share of lost answers, and in half of the runs agents are silent too."""
    world = np.random.default_rng(seed)
    means, share = world.uniform(0.02, 0.98, (4, 3)), world.uniform(0.5, 1)
    delays, lost = world.uniform(0, 60, 3), world.uniform(0, 0.5, 3)
    response = world.uniform(0.4, 1, 4) if seed % 2 else np.ones(4)
    terms = {"horizon": rounds, "guarantee": share, "response": response, "checks": False}
    learner = bandits.Learner(policy, agents=4, arms=3, seed=seed, **terms)
    coins, smooth = (
        world.random((rounds, 4, 1)) < means,
        world.beta(means, 1 - means, (rounds, 4, 3)),
    )
    got = np.where(
        world.random((rounds, 4, 1)) < response[:, None], coins if seed % 4 < 2 else smooth, np.nan
    )
    chances, waits = world.random(rounds), world.exponential(size=rounds)
    due, pulls, false, missed = defaultdict(list), np.zeros(3), False, False
    with warnings.catch_warnings(action="ignore"):
        for t in range(rounds):
            id, arm, _ = learner.decide()
            pulls[arm] += 1
            if chances[t] >= lost[arm]:
                due[t + int(delays[arm] * waits[t])].append((id, got[t, :, arm]))
            for answer in due.pop(t, ()):
                learner.answer(*answer)
            if t % 100 == 99:
                audit = {name: column.to_numpy() for name, column in learner.audit().items()}
                truth = {"received": means @ pulls / (t + 1), "owed": share * means.max(axis=1)}
                wrong = np.where(truth["received"] >= truth["owed"], "short", "met")
                false |= (audit["verdict"] == wrong).any()
                for name, values in truth.items():
                    missed |= (
                        (values < audit[f"{name}_low"]) | (values > audit[f"{name}_high"])
                    ).any()
    return Audited(false, missed, audit["verdict"].tolist())


def _decided_by_radius(seen: bandits.Seen, share: float) -> Iterator[int]:
    """What was received is bounded arm by arm, and then as if it were one arm's mean."""
    radius, means = confidence_radius(seen) / np.sqrt(seen.pulls), bandits.estimates(seen)
    low, high = (means - radius).clip(0), (means + radius).clip(0, 1)
    played, pooled = seen.pulls / seen.round, confidence_radius(seen) / np.sqrt(seen.round)
    got = means @ played
    for least, most in (low @ played, high @ played), (got - pooled, got + pooled):
        yield ((least >= share * high.max(axis=1)) | (most < share * low.max(axis=1))).sum()


def _ratio(work: str, now: float, before: float, most: float) -> Row:
    measured = f"{now / before:.2f} × ({now * 1e6:.0f} µs and {before * 1e6:.0f} µs)"
    return Row(work, measured, f"≤ {most} ×", now <= most * before)


def _ask(timer: subprocess.Popen, *order: object) -> float:
    print(*order, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())
