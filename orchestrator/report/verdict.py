"""Who won, in words: how the page, the terminal's summary and MLflow's description begin."""

from collections.abc import Sequence
from math import comb, inf
from typing import NamedTuple

from orchestrator.report.grid import Entry, Grid
from orchestrator.report.leagues import MOST_LEAGUES
from orchestrator.report.order import MOST_MISSED, RULE, Standing, deciding_contest, ranked
from orchestrator.report.text import counted, shorten
from orchestrator.report.variants import Variant
from orchestrator.results.comparisons import compare, side_of
from orchestrator.results.losses import LOSS, MISSED
from orchestrator.results.statistics import FEWEST_SEEDS
from orchestrator.results.summaries import REGRETS

_WIDTH, _VARIANT_WIDTH = 40, 64  # of a name; a variant's may hold a restart and its options
_OTHER_LIMITS = {"with a limit of 1%": 1, "by loss alone": inf}


class Verdict(NamedTuple):
    answer: str  # one sentence for each league
    reasons: str = ""  # the rule, and what qualifies the answer


def verdict(grid: Grid) -> Verdict:
    if not grid.entries:
        return Verdict("No cell finished, so no policy is best.")
    if len(leagues := grid.leagues()) == 1:
        return _verdict(grid)
    each = {name: _verdict(leagues[name], brief=True) for name in [*leagues][:MOST_LEAGUES]}
    answers = [f"With {name}: {said.answer}" for name, said in each.items()]
    reasons = [f"With {name}: {said.reasons}" for name, said in each.items() if said.reasons]
    if more := len(leagues) - len(each):
        answers.append(f"The standings have {more:,} more.")
    apart = "Cells of different welfares or responses are never ranked or summed together."
    return Verdict(" ".join(answers), " ".join([apart, RULE, *reasons]))


def _verdict(grid: Grid, *, brief: bool = False) -> Verdict:
    contest = deciding_contest(grid)
    rivals = [standing for standing in ranked(contest.entries) if standing.rank]
    if len(rivals) < 2:
        return Verdict("No problem has results of two policies, so there is nothing to rank.")
    best, count = rivals[0], len(rivals[0].entry.cells)
    where = f"{count:,} instances" if contest.summed else shorten(contest.setting, _WIDTH)
    answer = f"{_name(best.entry)} is the best of {len(rivals):,} policies"
    if not brief:
        answer += f" on {where} at T = {contest.horizon:,}, by guarantees kept and then by loss"
    answer += f", {_lead(grid, rivals)}."
    reasons = [RULE * (not brief), _dependence([standing.entry for standing in rivals])]
    if best.broken:
        some = f" on {counted(best.broken, 'instance')}" * contest.summed
        reasons.append(f"Even the best breaks a guarantee{some}.")
    present = {entry.variant for entry in contest.entries}
    if absent := [variant for variant in grid.variants if variant not in present]:
        reasons.append(f"Not ranked, for lack of a result there: {_some(absent)}.")
    return Verdict(answer, " ".join(filter(None, reasons)))


def _name(entry: Entry) -> str:
    return entry.variant.label(_VARIANT_WIDTH)


def _some(variants: Sequence[Variant]) -> str:
    return variants[0].label(_VARIANT_WIDTH) + f" and {len(variants) - 1:,} more" * (
        len(variants) > 1
    )


def _lead(grid: Grid, rivals: Sequence[Standing]) -> str:
    """A lead is decided if it holds wherever, within their intervals, the true means lie."""
    best, *others = (standing.entry for standing in rivals)
    if tied := [standing.entry.variant for standing in rivals[1:] if standing.rank == 1]:
        return f"in a tie with {_some(tied)}"
    if min(len(entry.seeds) for entry in (best, *others)) < FEWEST_SEEDS:
        return f"but it takes {FEWEST_SEEDS} seeds to decide a lead"
    # The data picked the best, so the correction counts every pair, and every cell's guarantees.
    family = comb(len(rivals), 2) + len(rivals) * len(best.cells)

    def sides(entry: Entry) -> list[int]:
        return [side_of(cell, MISSED, MOST_MISSED, family, grid.stop) for cell in entry.cells]

    most_broken = sum(side >= 0 for side in sides(best))

    def is_beaten(rival: Entry) -> bool:
        if (fewest_broken := sides(rival).count(1)) != most_broken:
            return fewest_broken > most_broken
        _, [loss] = compare(best.cells, rival.cells, [LOSS], family, grid.stop)
        return loss.lower == "A"

    close = [rival.variant for rival in others if not is_beaten(rival)]
    return (
        f"but its lead over {_some(close)} is not decided" if close else "and its lead is decided"
    )


def _dependence(entries: Sequence[Entry]) -> str:
    """Names the winners under nearby rules, where the first of `entries` is not among them."""
    best = entries[0]
    others = {}
    for rule, limit in _OTHER_LIMITS.items():
        first = [standing.entry for standing in ranked(entries, limit) if standing.rank == 1]
        if best not in first:
            others[rule] = first[0]
    added = {e: max(e.mean(REGRETS[0]), 0) + e.mean(REGRETS[1]) for e in entries}
    if added[least := min(added, key=added.__getitem__)] < added[best] - best.noise:
        others["by welfare regret plus fairness regret, under which unfairness can pay,"] = least
    winners = "; ".join(f"{rule} it is {_name(entry)}" for rule, entry in others.items())
    return winners and f"The winner depends on the rule: {winners}."
