"""The one order of rivals, which every ranking, leaderboard and `best` follows."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.results.losses import LOSS, MISSED

MOST_MISSED = (
    10  # percent of what it is owed: if the worst-off agent misses more, a guarantee is broken
)
RULE = (
    "Policies rank first by the number of instances on which they break a guarantee, by leaving "
    f"the worst-off agent over {MOST_MISSED}% short of what it is owed, and then by loss: the "
    "percentage that this agent missed plus the percentage of the optimal welfare that was lost."
)


class Standing(NamedTuple):
    entry: Entry
    rank: int | None  # equal rivals share one, and the oracle has none
    broken: int  # the instances on which it broke a guarantee


def ranked(entries: Sequence[Entry], most_missed: float = MOST_MISSED) -> list[Standing]:
    """Rivals from the best to the worst, by `RULE`, and then those that do not compete."""

    def key(entry: Entry) -> tuple[bool, int, float]:
        missed = (round(cell.finals(MISSED).mean(), 9) for cell in entry.cells)
        broken = sum(bool(each > most_missed) for each in missed)
        return entry.variant.is_oracle, broken, round(entry.mean(LOSS), 9)

    keys = {entry: key(entry) for entry in entries}
    ascending = sorted(keys.values())
    return [
        Standing(entry, None if own[0] else 1 + bisect_left(ascending, own), own[1])
        for entry, own in sorted(keys.items(), key=lambda pair: pair[1])
    ]


def deciding_contest(grid: Grid) -> Contest:
    """Where the best of one league's grid is found: over all instances, at the longest horizon.

    Where no two rivals met on all of those, it is the problem on which the most did.
    """

    def rivals(contest: Contest) -> int:
        return sum(not entry.variant.is_oracle for entry in contest.entries)

    fullest = max(grid.contests, key=lambda contest: (rivals(contest), contest.horizon))
    pooled = grid.pooled[-1]
    return pooled if pooled.entries and rivals(pooled) >= min(2, rivals(fullest)) else fullest
