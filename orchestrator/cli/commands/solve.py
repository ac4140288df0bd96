"""`fairbandit solve [--json] [overrides]`: the optimal fair policy of a known instance."""

import json
import shlex
from typing import Any

from bandits.base.errors import InputError
from bandits.instances import describe
from bandits.model.instance import Instance
from bandits.readers.description import shortened
from bandits.readers.reader import COMMAND
from bandits.solvers import optimum
from orchestrator.cli import terminal
from orchestrator.cli.price import named_agents, show_price, write_price
from orchestrator.config.app import App
from orchestrator.errors import REFUSED
from orchestrator.plan.price import price_curve
from orchestrator.plan.problems import Problem, instance_of, problem_id, problem_of, scenario_of
from orchestrator.sweep.plain_text import plain

_CURVES = 12  # of one command: each takes over twenty solves
_CORNER = 5  # the agents and arms whose means are shown
_RANGES = 40  # the arms whose ranges are shown


def main(app: App, arguments: list[str]) -> int:
    as_json, status = "--json" in arguments, 0
    cells = {problem_id(cell): cell for cell in app.cells()}
    for number, cell in enumerate(cells.values(), 1):
        try:
            instance = instance_of(cell, app.settings.base)
            scenario_of(cell, problem := problem_of(cell, instance))
        except InputError as error:
            if COMMAND not in str(error):
                raise
            raise InputError(f"{error} {_other_words(arguments)}".rstrip()) from error
        (terminal.note if as_json else terminal.say)(describe(instance))
        if not as_json:
            _show_means(instance)
        facts: dict[str, Any] = {
            "instance": instance.name,
            "agents": instance.agents,
            "arms": instance.arms,
            "arm_names": [instance.arm_name(arm) for arm in range(instance.arms)],
            **dict([instance.terms]),
            "theorem_1_holds": optimum.theorem_1_holds(instance),
            **({"welfare_function": problem.name} if problem.spec else {}),
            **({"swept": cell.swept} if cell.swept else {}),
        }
        try:
            facts |= _solution(problem)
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
        if number <= _CURVES and (app.chosen_folder or not as_json):
            curve = price_curve(instance, problem.welfare)
            if not as_json:
                show_price(curve)
            name = "price_of_fairness" + f"_{number}" * (len(cells) > 1)
            write_price(curve, problem.name, app.output_folder() / name)
    return status


def _other_words(arguments: list[str]) -> str:
    """What a reader's command lacks of the user's own, such as the guarantee."""
    keys = [word.lstrip("+~").partition("=")[0].partition(".")[0] for word in arguments]
    return shlex.join(word for word, key in zip(arguments, keys, strict=True) if key != "instance")


def _solution(problem: Problem) -> dict[str, Any]:
    instance, best = problem.instance, problem.optimum
    return {
        "feasible": True,
        "policy": best.policy.tolist(),
        "welfare": best.welfare,
        "price_of_fairness": optimum.price_of_fairness(instance, best, problem.welfare),
        "binding_agents": optimum.binding_agents(instance, best).tolist(),
        "nothing_to_learn": problem.nothing_to_learn or None,
    }


def _show_means(instance: Instance) -> None:
    """A corner of the matrix and each arm's range, in which a misread file shows."""
    corner = instance.means[:_CORNER, :_CORNER]
    names = [shortened(plain(instance.arm_name(arm))) for arm in range(min(instance.arms, _RANGES))]
    part = "" if corner.size == instance.means.size else " (the first rows and columns)"
    terminal.say(f"\nWhat each agent gets from each arm, on average{part}:")
    terminal.show_table(
        ("Agent", *(shortened(name, 16) for name in names[:_CORNER])),
        [
            (shortened(instance.agent_name(i), 20), *(f"{x:.4g}" for x in row))
            for i, row in enumerate(corner)
        ],
    )
    terminal.say()
    terminal.show_table(
        ("Arm", "Lowest", "Average", "Highest"),
        [
            (name, *(f"{x:.4g}" for x in (means.min(), means.mean(), means.max())))
            for name, means in zip(names, instance.means.T, strict=False)
        ],
    )
    if instance.arms > _RANGES:
        rest = instance.means[:, _RANGES:]
        terminal.say(f"The other {rest.shape[1]:,} arms: {rest.min():.4g} to {rest.max():.4g}")


def _show(instance: Instance, facts: dict[str, Any]) -> None:
    key, terms = instance.terms
    if key == "floor":
        owed = "its floor" if isinstance(terms, list) else f"{terms:.4g}"
    else:
        share = "its guaranteed share" if isinstance(terms, list) else f"{100 * terms:.4g}%"
        owed = f"{share} of what its favourite arm would give it"
    terminal.say(f"\nA policy is fair if each agent gets, on average, at least {owed}.")
    terminal.say("The fair policy with the most welfare picks each arm in this share of rounds:")
    shares = zip(facts["arm_names"], facts["policy"], strict=True)
    played = [(name, f"{share:.6f}") for name, share in shares if share > 1e-12]
    terminal.show_table(("Arm", "Optimal share"), played)
    if unplayed := instance.arms - len(played):
        terminal.say(f"Arms never played: {unplayed:,}")
    price, binding = facts["price_of_fairness"], facts["binding_agents"]
    unfair = facts["welfare"] + price
    names = named_agents(instance, binding, 10)
    what, best = "what all agents get, added up", "the best arm's"
    if "welfare_function" in facts:
        what, best = f"under welfare={plain(facts['welfare_function'])}", "the highest possible"
    share = f", {price / unfair:.2%} of {best} {unfair:.6f}" if unfair > 0 else ""
    terminal.say(
        f"\nWelfare a round: {facts['welfare']:.6f} ({what})\n"
        f"Fairness costs: {price:.6f}{share} (the welfare that is given up to be fair)\n"
        f"Binding agents: {names} (those who get just what they are owed)"
    )
