"""What `solve` says of phases and contexts."""

from typing import Any

import numpy as np

from bandits.model.instance import Instance
from bandits.model.welfare import Weighted, Welfare, is_sum
from bandits.solvers.optimum import (
    InfeasibleError,
    Optimum,
    binding_agents,
    price_of_fairness,
    solve,
)
from orchestrator.cli import terminal
from orchestrator.report.text import counted, shorten

_MOST_CONTEXTS = 24  # that are printed


def facts_of(instance: Instance, best: Optimum, welfare: Welfare) -> dict[str, Any]:
    """Of an instance and its optimum, with the same for each of its phases."""
    facts = {
        "policy": best.policy.tolist(),
        "welfare": best.welfare,
        "price_of_fairness": price_of_fairness(instance, best, welfare),
        "binding_agents": binding_agents(instance, best).tolist(),
    }
    if instance.starts is not None:
        facts["phases"] = [
            {"name": instance.phase_name(number), "start": start}
            | facts_of(instance.phase(number), best.phase(number), welfare)
            for number, start in enumerate(instance.starts.tolist())
        ]
    elif instance.shares is not None:
        facts |= _in_each_alone(instance, best, welfare)
    return facts


def _in_each_alone(instance: Instance, best: Optimum, welfare: Welfare) -> dict[str, Any]:
    """Only under a linear welfare is the best such plan that of each context's own optimum."""
    linear, welfares, impossible = is_sum(welfare) or type(welfare) is Weighted, [], []
    for context in range(instance.contexts):
        try:
            welfares.append(solve(instance.context(context), welfare if linear else None).welfare)
        except InfeasibleError:
            impossible.append(context)
    alone = float(instance.chances @ welfares) if linear and not impossible else None
    return {
        "contexts_never_fair_alone": impossible,
        "welfare_if_fair_in_each_context": alone,
        "gain_across_contexts": None if alone is None else max(best.welfare - alone, 0.0),
    }


def show_plan(instance: Instance, plan: np.ndarray) -> None:
    """Of one phase: a row for each arm that is played in each context."""
    rows = []
    for context, shares in enumerate(plan[:_MOST_CONTEXTS]):
        lead = shorten(instance.context_name(context), 40), f"{instance.chances[context]:.4g}"
        for arm in np.flatnonzero(shares > 1e-12).tolist():
            rows.append((*lead, instance.arm_name(arm), f"{shares[arm]:.6f}"))
            lead = "", ""
    terminal.show_table(("Context", "Chance", "Arm", "Optimal share"), rows)
    if (more := len(plan) - _MOST_CONTEXTS) > 0:
        terminal.say(f"... and {counted(more, 'more context')}, which --json gives.")


def gain_in_words(instance: Instance, facts: dict[str, Any]) -> str:
    if impossible := facts["contexts_never_fair_alone"]:
        names = ", ".join(shorten(instance.context_name(context), 40) for context in impossible[:6])
        more = f" and {len(impossible) - 6:,} more" * (len(impossible) > 6)
        return f"Being fair in each context alone is impossible: nothing is fair in {names}{more}."
    if (alone := facts["welfare_if_fair_in_each_context"]) is None:
        return (
            "Being fair in each context alone is possible too. What it would earn is worked out "
            "only under welfare=sum and welfare=weighted."
        )
    return (
        f"Being fair in each context alone would earn {alone:.6f}, so being fair across them "
        f"gains {facts['gain_across_contexts']:.6f} a round."
    )
