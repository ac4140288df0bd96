"""How fast regret grows with the horizon, beside the rates that the paper proves."""

import math
from collections.abc import Iterable, Sequence

from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.tables.columns import INSTANCE, POLICY
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import TITLES
from orchestrator.report.variants import Variant, group
from orchestrator.results.statistics import FEWEST_SEEDS, Estimate, growth_exponent
from orchestrator.results.summaries import REGRETS

RATES = {"explore_first": (2 / 3, 2 / 3), "reward_fair_ucb": (1 / 2, 3 / 4)}
METHOD = (
    "An exponent is the least-squares slope of log mean regret against log T, from separate runs, "
    "with a 95% bootstrap interval over seeds. A regret that is not positive at every horizon "
    "has none."
)


def over_horizons(contests: Iterable[Contest]) -> dict[tuple[str, Variant], list[Entry]]:
    """For each setting and variant that ran at several horizons, its entries, shortest first."""
    pairs = [(c.setting, entry) for c in contests for entry in c.entries]
    return {
        key: sorted((entry for _, entry in runs), key=lambda entry: entry.cell.horizon)
        for key, runs in group(pairs, lambda pair: (pair[0], pair[1].variant)).items()
        if len(runs) > 1
    }


def fit(runs: Sequence[Entry], metric: str) -> Estimate:
    return growth_exponent(
        [run.cell.horizon for run in runs],
        [run.seeds for run in runs],
        [run.parts[metric] for run in runs],
    )


def exponents(grid: Grid) -> Table:
    rows = []
    for (setting, variant), runs in over_horizons([*grid.sums, *grid.contests]).items():
        fits = [fit(runs, metric) for metric in REGRETS]
        rates = RATES.get(variant.policy, (None, None))
        cell = runs[0].cell
        if (
            cell.params.get("policy.explore_exponent", 0.5) != 0.5
            or cell.restart != "never"
            or not all(each.in_papers_setting for each in runs[0].cells)
        ):
            rates = (None, None)
        remarks = [_remark(runs, *pair) for pair in zip(REGRETS, fits, strict=True)]
        rows.append(
            [
                *(setting, variant.label(), runs[0].cell.horizon, runs[-1].cell.horizon),
                *(fits[0], rates[0], fits[1], rates[1]),
                " ".join(dict.fromkeys(filter(None, remarks))),
            ]
        )
    columns = [
        *(INSTANCE, POLICY, Column("first_horizon", "From T"), Column("last_horizon", "To T")),
        Column("welfare_exponent", "exponent", "range", grid.heading(REGRETS[0])),
        Column("welfare_rate", "paper's rate", over=grid.heading(REGRETS[0])),
        Column("fairness_exponent", "exponent", "range", grid.heading(REGRETS[1])),
        Column("fairness_rate", "paper's rate", over=grid.heading(REGRETS[1])),
        Column("remark", "Remark", "prose"),
    ]
    rates_note = (
        "The paper's rates are upper bounds over all instances, up to logarithmic factors: 2/3 "
        "for Explore-First with two arms and alpha = 2/3, and 1/2 and 3/4 for RewardFairUCB."
    )
    return Table("exponents", columns, rows, [METHOD, rates_note])


def _remark(runs: Sequence[Entry], metric: str, found: Estimate) -> str:
    if horizons := [run.cell.horizon for run in runs if run.mean(metric) <= 0]:
        where = "; ".join(f"{horizon:,}" for horizon in horizons)
        where = "any horizon" if len(horizons) == len(runs) else f"T = {where}"
        return f"{TITLES[metric]} is not positive at {where}: no exponent."
    if min(len(run.seeds) for run in runs) < FEWEST_SEEDS:
        return f"An interval takes {FEWEST_SEEDS} seeds or more."
    return f"{TITLES[metric]} is too near 0 for an interval." if math.isnan(found.low) else ""
