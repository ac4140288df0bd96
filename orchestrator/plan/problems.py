"""What a cell's config says of its problem: the instance, the welfare and the whole scenario."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from bandits.base.errors import InputError
from bandits.base.packages import is_built_in
from bandits.instances import as_instance, load_instance
from bandits.model.instance import Instance
from bandits.model.rewards import Rewards
from bandits.model.scenario import Scenario
from bandits.model.welfare import Gini, Min, PMean, Sum, Weighted, Welfare, is_sum
from bandits.run.checks import check_means, checked_welfare
from bandits.solvers.optimum import Optimum, nothing_to_learn, solve
from orchestrator.config.python_values import DATA
from orchestrator.config.settings import CellConfig, Code
from orchestrator.keys.cells import digest
from orchestrator.snapshots import Spec

_WELFARES = {"sum": Sum, "weighted": Weighted, "min": Min, "gini": Gini, "p_mean": PMean}


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance and a welfare, checked. They decide the optimum."""

    instance: Instance
    welfare: Welfare
    name: str  # of the welfare
    spec: Spec | None  # of the welfare; the sum has none, since no key names it

    @cached_property
    def optimum(self) -> Optimum:
        return solve(self.instance, self.welfare)

    @cached_property
    def nothing_to_learn(self) -> str:
        note = nothing_to_learn(self.instance, self.optimum, self.welfare) or ""
        return f"With welfare={self.name}: {note}" if note and self.spec else note


def instance_id(config: CellConfig) -> str:
    """Equal for the cells that have one instance on the same terms."""
    return digest(config.instance, config.guarantee, config.floor)


def problem_id(config: CellConfig) -> str:
    return digest(instance_id(config), config.welfare)


def instance_of(config: CellConfig, base: Path) -> Instance:
    terms = {"guarantee": config.guarantee, "floor": config.floor}
    if any(isinstance(value, dict) for value in terms.values()):
        unbound = _load(config, base, guarantee=0, floor=None)
        terms = {key: _in_order(key, value, unbound) for key, value in terms.items()}
    return _load(config, base, **terms)


def problem_of(config: CellConfig, instance: Instance) -> Problem:
    spec = welfare_of(config.welfare, config.code)
    given = spec.build("welfare")
    try:
        welfare = checked_welfare(given, instance)
    except Exception as error:
        if spec.built_in or isinstance(error, InputError):
            raise
        raise InputError(
            f"The welfare {spec.name} raised {type(error).__name__}: {error}. Correct it; "
            "HYDRA_FULL_ERROR=1 shows where."
        ) from error
    if is_sum(welfare):
        return Problem(instance, welfare, "sum", None)
    if welfare is not given:  # it took the instance's weights, which no other part of a key holds
        spec = replace(spec, options=spec.options | {"weights": list(vars(welfare)["weights"])})
    return Problem(instance, welfare, str(config.welfare.get("name")), _as_keyed(spec, welfare))


def scenario_of(config: CellConfig, problem: Problem) -> Scenario:
    """Checked, and with a `Spec` for its rewards and for any welfare but the sum."""
    spec = rewards_of(config.rewards, config.code)
    check_means(family := spec.build("rewards"), problem.instance)
    rewards, welfare = cast(Rewards, _as_keyed(spec, family)), cast(Welfare, problem.spec or Sum())
    parts = problem.instance, config.horizon, rewards, config.feedback, welfare
    return Scenario(*parts, aim=config.aim, restart=config.restart)


def rewards_of(node: dict[str, Any], code: Code) -> Spec:
    families = (kind for kind in Rewards.__subclasses__() if is_built_in(kind.__module__))
    return _chosen("rewards", node, code, {kind.__name__.lower(): kind for kind in families})


def welfare_of(node: dict[str, Any], code: Code) -> Spec:
    return _chosen("welfare", node, code, _WELFARES)


def _chosen(group: str, node: dict[str, Any], code: Code, ours: Mapping[str, type]) -> Spec:
    """A name alone is short for the `_target_` of one of `ours`."""
    if "_target_" in node:
        return spec_of(node, code)
    if (name := str(node.get("name"))) not in ours:
        raise InputError(f"{group} is {name!r}. Choose one of {', '.join(ours)}.")
    return spec_of(node | {"_target_": f"bandits.{ours[name].__name__}"}, code)


def _as_keyed(spec: Spec, built: Any) -> Spec:
    if is_built_in(type(built).__module__):  # by whichever path, it is one class with one key
        spec = Spec(f"bandits.{type(built).__name__}", vars(built))
    return Spec(spec.target, as_held(spec.options, built), spec.source)


def as_held(options: dict[str, Any], built: Any) -> dict[str, Any]:
    """Numbers as the class holds them, so that 1 and 1.0 are one cell."""
    held = {key: getattr(built, key, None) for key in options}
    return options | {k: v for k, v in held.items() if type(v) in (bool, int, float)}


def options_of(node: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in node.items() if key not in ("name", "_target_", DATA)}


def spec_of(node: dict[str, Any], code: Code) -> Spec:
    target = str(node["_target_"])
    return Spec(target, options_of(node), code.source_of(target))


def _load(config: CellConfig, base: Path, guarantee: Any, floor: Any) -> Instance:
    if config.data is not None:
        options = options_of(config.instance)
        instance = copy.copy(as_instance(config.data, guarantee, floor, **options))
        instance.name = str(options.get("label", config.instance["name"]))
        return instance
    return load_instance(
        config.instance,
        guarantee,
        floor=floor,
        base=base,
        find=lambda target: spec_of({"_target_": target}, config.code).load(),
    )


def _in_order(key: str, value: Any, instance: Instance) -> Any:
    """Terms that are given by the agents' names, as a list."""
    if not isinstance(value, dict):
        return value
    given = {str(name): number for name, number in value.items()}
    names = [instance.agent_name(agent) for agent in range(instance.agents)]
    if odd := sorted(given.keys() ^ set(names)):
        raise InputError(
            f"{key} is given by name, and only one of it and {instance.name} has {odd[0]!r}. "
            "Name each agent once, or give a plain list in the order of the rows."
        )
    return [given[name] for name in names]
