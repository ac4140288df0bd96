"""`fairbandit solve [--json] [overrides]`: the optimal fair policy of a known instance."""

import json
import shlex
from itertools import islice
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.instances import describe
from bandits.model.instance import Instance
from bandits.readers.description import shortened
from bandits.readers.reader import COMMAND
from bandits.solvers import optimum
from orchestrator.cli import terminal
from orchestrator.cli.plans import facts_of, gain_in_words, show_plan
from orchestrator.cli.price import named_agents, show_price, write_price
from orchestrator.config.app import App
from orchestrator.errors import REFUSED
from orchestrator.plan.price import price_curve
from orchestrator.plan.problems import Problem, instance_of, problem_id, problem_of, scenario_of
from orchestrator.sweep.plain_text import plain

_CURVES = 12  # of one command: each takes over twenty solves
_CORNER = 5  # the agents and arms whose means are shown
_MATRICES = 4  # of phases and contexts, whose corners are shown
_PHASES = 12  # whose optima are shown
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
            **_layers(instance),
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
    found = facts_of(problem.instance, problem.optimum, problem.welfare)
    return {"feasible": True, **found, "nothing_to_learn": problem.nothing_to_learn or None}


def _layers(instance: Instance) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if instance.starts is not None:
        facts["starts"] = instance.starts.tolist()
    if instance.shares is not None:
        facts["shares"] = instance.shares.tolist()
        facts["context_names"] = list(map(instance.context_name, range(instance.contexts)))
    return facts


def _show_means(instance: Instance) -> None:
    """A corner of the first matrices and each arm's range, in which a misread file shows."""
    names = [shortened(plain(instance.arm_name(arm))) for arm in range(min(instance.arms, _RANGES))]
    whole = max(instance.agents, instance.arms) <= _CORNER
    part = "" if whole else " (the first rows and columns)"
    for phase, context in islice(np.ndindex(instance.phases, instance.contexts), _MATRICES):
        within = [instance.phase_name(phase)] * (instance.phases > 1)
        within += [instance.context_name(context)] * (instance.contexts > 1)
        where = f" in {', '.join(map(shortened, within))}" * bool(within)
        terminal.say(f"\nWhat each agent gets from each arm{where}, on average{part}:")
        terminal.show_table(
            ("Agent", *(shortened(name, 16) for name in names[:_CORNER])),
            [
                (shortened(instance.agent_name(i), 20), *(f"{x:.4g}" for x in row))
                for i, row in enumerate(instance.table[phase, context, :_CORNER, :_CORNER])
            ],
        )
    every = instance.means.reshape(-1, instance.arms)
    if (count := instance.phases * instance.contexts) > 1:
        terminal.say(f"\nOver all {count:,} matrices, each counted once:")
    else:
        terminal.say()
    terminal.show_table(
        ("Arm", "Lowest", "Average", "Highest"),
        [
            (name, *(f"{x:.4g}" for x in (means.min(), means.mean(), means.max())))
            for name, means in zip(names, every.T, strict=False)
        ],
    )
    if instance.arms > _RANGES:
        rest = every[:, _RANGES:]
        terminal.say(f"The other {rest.shape[1]:,} arms: {rest.min():.4g} to {rest.max():.4g}")


def _show(instance: Instance, facts: dict[str, Any]) -> None:
    key, terms = instance.terms
    if key == "floor":
        owed = "its floor" if isinstance(terms, list) else f"{terms:.4g}"
    else:
        share = "its guaranteed share" if isinstance(terms, list) else f"{100 * terms:.4g}%"
        each = " in each context" * (instance.contexts > 1)
        owed = f"{share} of what its favourite arm{each} would give it"
    average = "on average over the contexts" if instance.contexts > 1 else "on average"
    terminal.say(f"\nA policy is fair if each agent gets, {average}, at least {owed}.")
    if "phases" not in facts:
        _show_phase(instance, facts)
        return
    for number, phase in enumerate(facts["phases"][:_PHASES]):
        since = f"from {100 * phase['start']:.4g}% of the horizon"
        terminal.say(f"\nIn {shortened(phase['name'])}, {since}:")
        _show_phase(instance.phase(number), facts | phase)
    if instance.phases > _PHASES:
        terminal.say(f"\n--json gives the optima of all {instance.phases:,} phases.")
    terminal.say(
        f"\nOver the whole horizon, welfare a round is {facts['welfare']:.6f}, and fairness costs "
        f"{facts['price_of_fairness']:.6f}."
    )


def _show_phase(instance: Instance, facts: dict[str, Any]) -> None:
    terminal.say("The fair policy with the most welfare picks each arm in this share of rounds:")
    if instance.contexts > 1:
        show_plan(instance, np.array(facts["policy"]))
    else:
        shares = zip(facts["arm_names"], facts["policy"], strict=True)
        played = [(name, f"{share:.6f}") for name, share in shares if share > 1e-12]
        terminal.show_table(("Arm", "Optimal share"), played)
        if unplayed := instance.arms - len(played):
            terminal.say(f"Arms never played: {unplayed:,}")
    price, binding = facts["price_of_fairness"], facts["binding_agents"]
    unfair = facts["welfare"] + price
    names = named_agents(instance, binding, 10)
    what, best = "what all agents get, added up", "the best arm's"
    best = "the highest possible" if instance.contexts > 1 else best
    if "welfare_function" in facts:
        what, best = f"under welfare={plain(facts['welfare_function'])}", "the highest possible"
    share = f", {price / unfair:.2%} of {best} {unfair:.6f}" if unfair > 0 else ""
    terminal.say(
        f"\nWelfare a round: {facts['welfare']:.6f} ({what})\n"
        f"Fairness costs: {price:.6f}{share} (the welfare that is given up to be fair)\n"
        f"Binding agents: {names} (those who get just what they are owed)"
    )
    if instance.contexts > 1:
        terminal.say(gain_in_words(instance, facts))
