"""Several sweeps as one grid, in which cells are rivals only if they met the same problem."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bandits.base.errors import InputError
from orchestrator.keys.cells import digest
from orchestrator.plan.names import cell_name
from orchestrator.report.records import instance_option
from orchestrator.report.saved import checksum_of_means
from orchestrator.report.text import setting_text
from orchestrator.results.summaries import CellResult, SweepResult, names_a_variant

# A cell's params leave these out while they are at their defaults.
_DEFAULTS: dict[str, Any] = {"welfare": "sum", "restart": "never", "floor": None, "aim": None}
_DEFAULTS |= {"feedback.delay": 0, "feedback.batch": 1, "feedback.response": 1}
_MEASURING = ("seeds", "stop", "nash_regret", "realised_shortfall", "metrics", "checks")
_CHECKSUM = "instance.checksum"


class _Member(NamedTuple):
    sweep: int
    cell: CellResult
    facts: dict[str, Any]  # by config key


def joined(sweeps: Sequence[SweepResult]) -> SweepResult:
    """The cells in order, numbered anew. Every key in which the sweeps differ counts as swept."""
    members = _members(sweeps)
    _require_same_metrics(members)
    keys = dict.fromkeys([*(key for s in sweeps for key in s.swept_keys), *_differing(members)])
    if _is_ambiguous(members, [key for key in keys if not names_a_variant(key)]):
        keys[_CHECKSUM] = None
    cells = []
    for index, (number, cell, facts) in enumerate(members):
        facts = facts | {_CHECKSUM: digest(cell.instance.digest, _matrix(cell))[:8]}
        swept = {key: facts[key] for key in keys if key in facts}
        cells.append(
            replace(
                cell,
                index=index,
                name=cell_name(cell.policy, swept),
                swept=swept,
                params=cell.params | {"instance": facts["instance"]},
                recipe=cell.recipe and {"store": sweeps[number].store} | cell.recipe,
            )
        )
    # Intervals that hold under a stopping rule hold without one, and not the reverse.
    stop = next((sweep.stop for sweep in sweeps if sweep.stop.active), sweeps[0].stop)
    name, command = (" + ".join(getattr(s, field) for s in sweeps) for field in ("name", "command"))
    return SweepResult(name, command, tuple(keys), cells, stop)


def _members(sweeps: Sequence[SweepResult]) -> list[_Member]:
    """A cell that an earlier sweep has too is left out. One matrix has one name in all sweeps."""
    members, first_had = [], dict[Hashable, int]()
    described: dict[Hashable, tuple[int, dict[str, Any]]] = {}
    for number, sweep in enumerate(sweeps):
        for cell in sweep.cells:
            same = cell.key, cell.policy, cell.seeds.tobytes()
            if cell.key and first_had.setdefault(same, number) < number:
                continue
            facts = _facts(cell)
            own = {key: facts.pop(key) for key in list(facts) if _group(key) == "instance"}
            first, theirs = described.setdefault(_matrix(cell), (number, own))
            members.append(_Member(number, cell, facts | (theirs if first < number else own)))
    return members


def _matrix(cell: CellResult) -> Hashable:
    instance = cell.instance
    layers = (instance.starts, instance.shares, instance.weights)
    return checksum_of_means(instance), *(x if x is None else x.tobytes() for x in layers)


def _facts(cell: CellResult) -> dict[str, Any]:
    facts = _DEFAULTS | cell.swept | cell.params | {"instance": instance_option(cell)}
    facts["policy"] = cell.swept.get("policy", cell.policy)
    recipe, versions = cell.recipe, cell.recipe.get("code", {})
    nodes = {group: recipe.get(group, {}) for group in ("policy", "rewards", "welfare")}
    nodes |= {f"metrics.{name}": node for name, node in recipe.get("metrics", {}).items()}
    for group, node in nodes.items():
        if version := versions.get(node.get("_target_")):
            facts[f"{group}.code"] = version[-8:]
        if group.startswith("metrics."):
            facts[f"{group}.options"] = {k: v for k, v in node.items() if k != "_target_"}
    return facts


def _group(key: str) -> str:
    return key.partition(".")[0]


def _values(members: Sequence[_Member]) -> dict[tuple[str, Any], dict[int, set[str]]]:
    """For each key, and each policy or instance if it belongs to one: its values in each sweep."""
    found: dict[tuple[str, Any], dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for number, _, facts in members:
        for key, value in facts.items():
            owner = "instance" if key == "guarantee" else _group(key)
            found[key, None if key == owner else facts.get(owner)][number].add(setting_text(value))
    return found


def _differing(members: Sequence[_Member]) -> list[str]:
    return [
        key
        for (key, _), values in _values(members).items()
        if _group(key) not in _MEASURING and len(set(map(frozenset, values.values()))) > 1
    ]


def _require_same_metrics(members: Sequence[_Member]) -> None:
    for (key, _), values in _values(members).items():
        if _group(key) == "metrics" and len(set(map(frozenset, values.values()))) > 1:
            raise InputError(
                f"These sweeps have different code or options for the metric {key.split('.')[1]}, "
                "so its numbers cannot share a column. Load them one by one, or run one again "
                "with another name for it."
            )


def _is_ambiguous(members: Sequence[_Member], keys: list[str]) -> bool:
    """Whether the keys give two matrices one description, as when a file was edited."""
    seen: dict[Hashable, Hashable] = {}
    for _, cell, facts in members:
        setting = tuple(setting_text(facts.get(key)) for key in ("instance", "horizon", *keys))
        problem = cell.instance.digest, _matrix(cell)
        if seen.setdefault(setting, problem) != problem:
            return True
    return False
