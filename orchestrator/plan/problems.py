"""What a cell's config says of its problem: the instance, and the scenario around it."""

import copy
from pathlib import Path
from typing import Any, cast

from bandits.base.errors import InputError
from bandits.base.packages import is_built_in
from bandits.instances import as_instance, load_instance
from bandits.model.instance import Instance
from bandits.model.rewards import Rewards
from bandits.model.scenario import Scenario
from bandits.run.checks import check_means
from orchestrator.config.python_values import DATA
from orchestrator.config.settings import CellConfig, Code
from orchestrator.keys.cells import digest
from orchestrator.snapshots import Spec


def problem_id(config: CellConfig) -> str:
    """Equal for the cells that have one instance on the same terms."""
    return digest(config.instance, config.guarantee, config.floor)


def instance_of(config: CellConfig, base: Path) -> Instance:
    terms = {"guarantee": config.guarantee, "floor": config.floor}
    if any(isinstance(value, dict) for value in terms.values()):
        unbound = _load(config, base, guarantee=0, floor=None)
        terms = {key: _in_order(key, value, unbound) for key, value in terms.items()}
    return _load(config, base, **terms)


def scenario_of(config: CellConfig, instance: Instance) -> Scenario:
    """Checked, and with its rewards as a `Spec`."""
    spec = rewards_of(config.rewards, config.code)
    check_means(family := spec.build("rewards"), instance)
    if is_built_in(type(family).__module__):  # by whichever path, it is one family with one key
        spec = Spec(f"bandits.{type(family).__name__}", vars(family))
    spec = Spec(spec.target, as_held(spec.options, family), spec.source)
    return Scenario(instance, config.horizon, cast(Rewards, spec), config.feedback)


def rewards_of(node: dict[str, Any], code: Code) -> Spec:
    """A name alone is short for the `_target_` of one of our families."""
    if "_target_" in node:
        return spec_of(node, code)
    families = (kind for kind in Rewards.__subclasses__() if is_built_in(kind.__module__))
    ours = {kind.__name__.lower(): f"bandits.{kind.__name__}" for kind in families}
    if (name := str(node.get("name"))) not in ours:
        raise InputError(f"rewards is {name!r}. Choose one of {', '.join(ours)}.")
    return spec_of(node | {"_target_": ours[name]}, code)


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
