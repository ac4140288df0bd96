"""`fairbandit solve [--json] [overrides]`: the optimal fair policy of a known instance."""

import json
from typing import Any

from bandits.instances import describe
from bandits.model.instance import Instance
from bandits.model.scenario import Scenario
from bandits.solvers import optimum
from orchestrator.cli import terminal
from orchestrator.config.app import App
from orchestrator.errors import REFUSED
from orchestrator.plan.problems import instance_of, problem_id, scenario_of

_NAMED = 10  # binding agents


def main(app: App, arguments: list[str]) -> int:
    as_json, status = "--json" in arguments, 0
    cells = {problem_id(cell): cell for cell in app.cells()}
    for cell in cells.values():
        instance = instance_of(cell, app.settings.base)
        scenario = scenario_of(cell, instance)
        (terminal.note if as_json else terminal.say)(describe(instance))
        facts: dict[str, Any] = {
            "instance": instance.name,
            "agents": instance.agents,
            "arms": instance.arms,
            "arm_names": [instance.arm_name(arm) for arm in range(instance.arms)],
            **dict([instance.terms]),
            "theorem_1_holds": optimum.theorem_1_holds(instance),
            **({"swept": cell.swept} if cell.swept else {}),
        }
        try:
            facts |= _solution(scenario)
        except optimum.InfeasibleError as refusal:
            facts |= {"feasible": False, "policy": None, "welfare": None, "scale": refusal.scale}
            terminal.note(f"Error: {refusal}", "red")
            status = REFUSED
        if as_json:
            print(json.dumps(facts), flush=True)
        elif facts["feasible"]:
            _show(instance, facts)
        if facts.get("nothing_to_learn"):
            terminal.note(facts["nothing_to_learn"], "yellow")
    return status


def _solution(scenario: Scenario) -> dict[str, Any]:
    instance, best = scenario.instance, optimum.solve(scenario)
    return {
        "feasible": True,
        "policy": best.policy.tolist(),
        "welfare": best.welfare,
        "price_of_fairness": optimum.price_of_fairness(instance, best),
        "binding_agents": optimum.binding_agents(instance, best).tolist(),
        "nothing_to_learn": optimum.nothing_to_learn(instance, best),
    }


def _show(instance: Instance, facts: dict[str, Any]) -> None:
    shares = zip(facts["arm_names"], facts["policy"], strict=True)
    played = [(name, f"{share:.6f}") for name, share in shares if share > 1e-12]
    terminal.say()
    terminal.show_table(("Arm", "Optimal share"), played)
    if unplayed := instance.arms - len(played):
        terminal.say(f"Arms never played: {unplayed:,}")
    price, binding = facts["price_of_fairness"], facts["binding_agents"]
    unfair = facts["welfare"] + price
    share = f", {price / unfair:.2%} of the best arm's {unfair:.6f}" if unfair > 0 else ""
    names = ", ".join(instance.agent_name(agent) for agent in binding[:_NAMED]) or "none"
    more = f" and {len(binding) - _NAMED:,} more" if len(binding) > _NAMED else ""
    terminal.say(
        f"\nWelfare a round: {facts['welfare']:.6f}\nFairness costs: {price:.6f}{share}\n"
        f"Binding agents: {names}{more}"
    )
    if instance.floor is None:  # the theorem is about shares
        theorem = "holds" if facts["theorem_1_holds"] else "does not hold, but a fair policy exists"
        terminal.say(f"Theorem 1's condition {theorem}.")
