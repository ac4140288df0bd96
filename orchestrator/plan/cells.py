"""Turns configs into cells that are known to be sound. It starts nothing and writes nothing."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import without_defaults
from bandits.checks.ignored import ignored_by
from bandits.instances import maker_of
from bandits.model.instance import Instance
from bandits.model.metrics import check_metrics
from bandits.model.policy import Policy, check_fit
from bandits.model.restart import NEVER
from bandits.model.scenario import Feedback, Scenario
from bandits.solvers.optimum import Optimum, theorem_1_holds
from orchestrator.config.settings import MAX_SEEDS_BY_ARMS, CellConfig, restart_options
from orchestrator.config.stop_rule import StopRule
from orchestrator.keys.cells import Keys, digest, identity_of
from orchestrator.keys.code import unkeyed_defaults
from orchestrator.plan.names import cell_name
from orchestrator.plan.problems import (
    Problem,
    as_held,
    instance_id,
    instance_of,
    options_of,
    problem_id,
    problem_of,
    scenario_of,
    spec_of,
)
from orchestrator.snapshots import PolicySpec, Spec, specs_in
from orchestrator.snapshots.fields import plain

_UNCHECKED = "The checks of your own code were off (checks=false), so a slip in it would not show."


@dataclass(frozen=True, eq=False)
class Cell:
    index: int
    config: CellConfig
    params: dict[str, Any]
    policy: PolicySpec
    scenario: Scenario  # with a `Spec` where it holds code
    problem: Problem  # shared between cells, and solved once, while the pool starts
    metrics: dict[str, Spec]
    key: str  # all that decides the result of a seed
    identity: str  # the key and how the cell is labelled, but not its seeds

    @property
    def optimum(self) -> Optimum:
        return self.problem.optimum

    @cached_property
    def ignores(self) -> str:
        """A sentence on what the policy takes no account of in its scenario, if anything."""
        scenario = replace(self.scenario, welfare=self.problem.welfare)
        return ignored_by(self.policy.example, scenario) or ""

    @property
    def seeds(self) -> range:
        """Under a stopping rule, the first batch."""
        return range(self.config.first_seed, self.config.first_seed + self.config.seeds)

    @cached_property
    def id(self) -> str:
        return digest(self.identity, self.seeds.start, self.seeds.stop)

    @property
    def name(self) -> str:
        return cell_name(self.params["policy"], self.config.swept)

    @property
    def notes(self) -> list[str]:
        """What its user should know about their code, such as that it cannot be keyed."""
        notes = [note for spec in self.specs if spec.source for note in spec.source.notes]
        return notes + [_UNCHECKED] * (not self.config.checks)

    @property
    def specs(self) -> list[Spec]:
        return [self.policy, *specs_in(self.scenario).values(), *self.metrics.values()]

    @property
    def protocol(self) -> str:
        scored_as_released = self.params.get("policy.scoring") == "released"
        return "released" if scored_as_released else self.params["protocol"]

    @property
    def released(self) -> bool:
        return self.protocol == "released"


class Plan:
    """The distinct cells of a sweep, in grid order. Each instance is read and solved once.

    `version_of` gives a cell the one of `versions_of(cell.key)` whose stored seeds still hold.
    """

    def __init__(
        self,
        base: Path,
        keys: Keys | None = None,
        stop: StopRule | None = None,
        version_of: Callable[[Cell], str] = lambda cell: cell.key,
    ) -> None:
        self._version_of = version_of
        self.cells: dict[str, Cell] = {}
        self._base, self._keys, self._stop = base, keys or Keys(), stop or StopRule()
        self._instances: dict[str, Instance] = {}
        self._problems: dict[str, Problem] = {}
        self._policies: dict[str, tuple[PolicySpec, Policy]] = {}

    def add(self, config: CellConfig) -> Cell:
        """The cell for this config: a new one, or the one that it repeats."""
        try:
            cell = self._checked(config)
        except InputError as error:
            if not config.swept:
                raise
            name = cell_name(str(config.policy["name"]), config.swept)
            raise InputError(f"In the cell {name}: {error}") from None
        return self.cells.setdefault(cell.id, cell)

    def _checked(self, config: CellConfig) -> Cell:
        scenario = scenario_of(config, problem := self._problem(config))
        instance = problem.instance
        if config.seeds * instance.arms > MAX_SEEDS_BY_ARMS:
            raise InputError(
                f"With {instance.arms:,} arms a cell can hold "
                f"{MAX_SEEDS_BY_ARMS // instance.arms:,} seeds. Lower seeds, and run the rest "
                "with another first_seed."
            )
        policy, built = self._policy(config)
        check_fit(built, replace(scenario, welfare=problem.welfare))
        metrics = {name: spec_of(node, config.code) for name, node in config.metrics.items()}
        ours = ["long_run_regret"] * bool(problem.spec)
        ours += ["realised_shortfall"] * config.realised_shortfall
        check_metrics({name: spec.build("metrics") for name, spec in metrics.items()}, ours)
        is_own = not all(
            s.built_in for s in (policy, *specs_in(scenario).values(), *metrics.values())
        )
        watched = (
            {"unchecked": not config.checks, "depends_on": config.depends_on} if is_own else {}
        )
        if absent := [name for name in config.depends_on if not (self._base / name).exists()]:
            raise InputError(f"depends_on names {absent[0]}, which is not there. Correct the path.")
        key = self._keys.of(
            policy,
            scenario,
            metrics,
            config.nash_regret,
            realised_shortfall=config.realised_shortfall,
            **watched,
        )
        params = _params(config, policy, scenario, metrics)
        parts = policy, scenario, problem, metrics
        key = self._version_of(Cell(len(self.cells), config, params, *parts, key, ""))
        identity = identity_of(key, params, policy, scenario)
        kind, in_force = instance.terms
        params |= {kind: in_force, "seeds": config.seeds, "first_seed": config.first_seed}
        if self._stop.active:
            rule = asdict(self._stop) | {"max_seeds": config.max_seeds}
            params |= {f"stop.{name}": value for name, value in rule.items()}
        return Cell(len(self.cells), config, params, *parts, key, identity)

    def _problem(self, config: CellConfig) -> Problem:
        if (asked := problem_id(config)) not in self._problems:
            if (read := instance_id(config)) not in self._instances:
                self._instances[read] = instance_of(config, self._base)
            problem = problem_of(config, self._instances[read])
            if problem.spec or not theorem_1_holds(problem.instance):
                _ = problem.optimum  # there may be none, and that must be refused now
            self._problems[asked] = problem
        return self._problems[asked]

    def _policy(self, config: CellConfig) -> tuple[PolicySpec, Policy]:
        asked = digest(config.policy)
        if asked not in self._policies:
            target, options = config.policy["_target_"], options_of(config.policy)
            source = config.code.source_of(target)
            built = PolicySpec(target, options, source).build()
            self._policies[asked] = PolicySpec(target, as_held(options, built), source), built
        return self._policies[asked]


def _params(
    config: CellConfig, policy: PolicySpec, scenario: Scenario, metrics: dict[str, Spec]
) -> dict[str, Any]:
    """The config as it was asked for, flat. A key that most cells leave alone comes only if set."""
    ours = config.data is None and "_target_" not in config.instance
    unkeyed = unkeyed_defaults(maker_of(config.instance)) if ours else {}
    params = {
        **_flat("policy", {**config.policy, **policy.options}),
        **_flat("instance", without_defaults(config.instance, unkeyed)),
        **_flat("rewards", {**config.rewards, **specs_in(scenario)["rewards"].options}),
        "protocol": str(config.protocol.get("name")),
        "guarantee": config.guarantee,
        "horizon": config.horizon,
        "nash_regret": config.nash_regret,
        **{f"metrics.{name}": spec.name for name, spec in metrics.items()},
    }
    if not config.checks:
        params["checks"] = False
    if config.floor is not None:
        params["floor"] = config.floor
    if config.aim is not None:
        params["aim"] = config.aim
    if config.realised_shortfall:
        params["realised_shortfall"] = True
    if (feedback := scenario.feedback) != Feedback():
        params |= {"feedback.delay": feedback.delay, "feedback.batch": feedback.batch}
    if feedback.has_silence:
        params["feedback.response"] = plain(feedback.response)
    if (restart := scenario.restart) != NEVER:
        params |= _flat("restart", {"name": restart.name, **restart_options(restart)})
    if welfare := specs_in(scenario).get("welfare"):
        given = {
            k: plain(v) for k, v in welfare.options.items() if config.welfare.get(k) is not None
        }
        params |= _flat("welfare", config.welfare | given)
    return params


def _flat(group: str, node: dict[str, Any]) -> dict[str, Any]:
    options = {f"{group}.{key}": value for key, value in options_of(node).items()}
    return {group: str(node.get("name")), **options}
