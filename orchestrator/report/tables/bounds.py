"""RewardFairUCB's measured regrets beside the bounds of the paper's Theorems 3 and 4."""

import math

from orchestrator.report.grid import Grid
from orchestrator.report.tables.columns import HORIZON, INSTANCE, POLICY
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import FROM_ZERO
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import REGRETS, CellResult

_AS_IN_THE_PAPER = {
    "radius": "paper",
    "clip": False,
    "scoring": "played",
    "doubling": False,
    "explore_exponent": 0.5,
}


def bounds(grid: Grid) -> Table:
    rows = []
    for contest in grid.contests:
        for entry in contest.entries:
            if entry.variant.policy == "reward_fair_ucb":
                obstacle = _obstacle(entry.cell)
                limits = (None, None) if obstacle else _limits(entry.cell)
                welfare, fairness = (estimate(entry.finals(metric)) for metric in REGRETS)
                rows.append(
                    [
                        *(contest.setting, contest.horizon, entry.variant.label()),
                        *(welfare, limits[0], fairness, limits[1]),
                        obstacle or "Met.",
                    ]
                )
    columns = [
        *(INSTANCE, HORIZON, POLICY),
        Column("welfare_regret", "measured", "mean", "Welfare regret", derived=False),
        Column("theorem_3", "Theorem 3's bound", over="Welfare regret"),
        Column(
            "fairness_regret",
            "measured",
            "mean",
            "Fairness regret",
            within=FROM_ZERO,
            derived=False,
        ),
        Column("theorem_4_leading_term", "Theorem 4's leading term", over="Fairness regret"),
        Column("conditions", "Conditions", "prose"),
    ]
    notes = [
        "For n agents, m arms and T of at least 32n²σ², Theorem 3 bounds the expected welfare "
        "regret by 4n√(2T)(σ ln(2m²T) + m + σ).",
        "Theorem 4 bounds the expected fairness regret by 6n max(C) σ T^(3/4) ln(2m²T) + "
        "mn O(√T). The paper gives no constant for the second term, so only the first is shown: "
        "a regret above it would not contradict the theorem.",
    ]
    return Table("bounds", columns, rows, notes)


def _sigma(cell: CellResult) -> float:
    """The policy's own σ, if set: rewards that are sub-Gaussian at one scale are at any larger."""
    own = cell.params.get("policy.sigma")
    return cell.sigma if own is None else float(own)


def _obstacle(cell: CellResult) -> str:
    changed = any(cell.params.get(f"policy.{k}", v) != v for k, v in _AS_IN_THE_PAPER.items())
    if cell.released or changed or "aim" in cell.params:
        return "Not met: this is not the algorithm as the paper states it."
    if cell.instance.floor is not None:
        return "Not met: the theorems are for shares of the best reward, not for floors."
    if not cell.is_sum:
        return "Not met: the theorems are for the summed welfare."
    if cell.is_layered:
        return "Not met: the theorems are for one matrix, with no phases or contexts."
    if cell.restart != "never":
        return "Not met: the policy is restarted."
    if cell.has_silence:
        return "Not met: the theorems need a report from every agent."
    if (cell.params.get("feedback.delay", 0), cell.params.get("feedback.batch", 1)) != (0, 1):
        return "Not met: rewards arrive late."
    if _sigma(cell) < cell.sigma:
        return f"Not met: policy.sigma is below the rewards' {cell.sigma:g}."
    if cell.instance.means.min() < 0 or cell.instance.means.max() > 1:
        return "Not met: a mean lies outside [0, 1]."
    least = 32 * (cell.instance.agents * _sigma(cell)) ** 2
    return f"Not met: T is below 32n²σ² = {least:,.0f}." if cell.horizon < least else ""


def _limits(cell: CellResult) -> tuple[float, float]:
    n, m, horizon, sigma = cell.instance.agents, cell.instance.arms, cell.horizon, _sigma(cell)
    log = math.log(2 * m**2 * horizon)
    return (
        4 * n * math.sqrt(2 * horizon) * (sigma * log + m + sigma),
        6 * n * float(cell.instance.guarantee.max()) * sigma * horizon**0.75 * log,
    )
