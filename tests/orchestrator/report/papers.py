"""Sweeps that between them have every kind of figure and table, for the tests of print sizes."""

from dataclasses import replace
from functools import cache

import numpy as np

from bandits.model.instance import Instance
from bandits.solvers.optimum import Optimum
from orchestrator.report.results import Results
from tests.bandits.built_ins import NAMES
from tests.orchestrator.report.sweeps import hostile_sweep, make_instance, make_sweep

THREE = ["explore_first", "reward_fair_ucb", "dual_heuristic"]
LONG = [f"{at}_a_policy_with_a_very_long_name_that_has_no_space_in_it" for at in "WMi"]


def _growing(swept):
    """Regrets of very different sizes, some negative, so that axes bend and panels zoom."""
    policy, horizon = swept["policy"], swept.get("horizon", 1000)
    rng = np.random.default_rng([*policy.encode(), swept.get("instance.seed", 0)])
    powers = np.random.default_rng(list(policy.encode())).uniform(0.4, 0.9, (2, 1))
    welfare, fairness = horizon**powers * rng.uniform(0.5, 2, (2, 1)) * rng.gamma(20, 0.05, (2, 20))
    return {
        "welfare": welfare * (-1 if policy == "dual_heuristic" else 1),
        "fairness": fairness,
        "shares": rng.dirichlet([30, 10, 20], 20),
        "reported": {"bonus": rng.random(20) * 1e-5},
    }


def _family(policies, name="toy", **names):
    def each(swept):
        seed = swept["instance.seed"]
        return _growing(swept) | {"instance": make_instance(seed=seed, name=name, **names)}

    axes = {"policy": policies, "instance.seed": range(5), "horizon": [1000, 100_000]}
    return make_sweep(axes, each)


def _long():
    names = [f"The people of district number {at} of the town" for at in range(4)]
    name = "Participatory budgeting in a town with a long name, 2019"
    return _family(LONG, name, agent_names=names, arm_names=names[:3])


def _layered():
    """Phases, contexts and restarts, under two welfares."""
    instance = Instance(
        np.random.default_rng(0).random((3, 2, 4, 3)),
        starts=[0, 0.3, 0.6],
        shares=[0.5, 0.5],
        name="changing",
        context_names=["weekday mornings", "weekends"],
    )
    axes = {"policy": THREE[:2], "restart": ["never", "told"], "welfare": ["sum", "min"]}
    sweep = make_sweep(axes, _growing)
    plans = np.random.default_rng(1).dirichlet([1, 1, 1], (21, 3, 2))
    phases = tuple(Optimum(plan, 2.0) for plan in plans[0])
    for at, cell in enumerate(sweep.cells):
        if cell.params["welfare"] == "sum":
            del cell.params["welfare"]
        summary = replace(cell.summary, plans=plans[1:])
        optimum = Optimum(plans[0], 2.0, phases)
        sweep.cells[at] = replace(cell, instance=instance, summary=summary, optimum=optimum)
    return sweep


def _leagues():
    axes = {"policy": THREE[:2], "feedback.response": [0.8, 0.5], "instance.seed": range(5)}
    return make_sweep(axes | {"horizon": [1000, 100_000], "protocol": ["released"]}, _growing)


def _aims():
    axes = {"policy": THREE, "aim": [0.3, 0.35, 0.4]}
    return make_sweep(axes, _growing, instance=make_instance(500, 3))


_SWEEPS = {
    "few": lambda: _family(THREE),
    "many": lambda: _family(sorted(NAMES)),
    "long": _long,
    "layered": _layered,
    "leagues": _leagues,
    "aims": _aims,
    "variants": lambda: make_sweep({"policy.alpha": np.linspace(0.1, 0.9, 40).round(3).tolist()}),
    "alone": lambda: make_sweep({"instance.seed": range(4)}, fairness=np.zeros(8)),
    "hostile": hostile_sweep,
}
SWEEPS = list(_SWEEPS)


@cache
def results_of(name):
    return Results(_SWEEPS[name](), ".")
