"""Composes the config of each cell.

Hydra takes a tenth of a second to compose one. So it composes once for each choice of
groups, and a cell's values are set on a copy of that.
"""

import copy
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from bandits.base.errors import InputError
from orchestrator.config import hydra_hooks, nesting, own_code, schema
from orchestrator.config.groups import Groups, names_code
from orchestrator.config.overrides import parse, quoted
from orchestrator.config.python_values import DATA, Choice, Objects
from orchestrator.config.references import references_in
from orchestrator.config.settings import CellConfig, Code

_ABSENT = object()
_OWN = ("policy", "rewards", "instance", "welfare")  # where `_target_` may name a user's code


@dataclass(frozen=True)
class _Base:
    config: DictConfig  # without the hydra node
    choices: dict[str, str]
    keys: frozenset[str]
    text: str  # all of it, unresolved
    open_groups: frozenset[str]  # their options are unknown, so any is let through to the plan


class Composer:
    def __init__(
        self, loader: ConfigLoader, name: str, lines: list[str], objects: Objects | None = None
    ) -> None:
        self._loader, self._name, self._objects = loader, name, objects or Objects()
        self.hydra_lines = [line for line in lines if parse(line).is_hydra_override()]
        self.groups = Groups(loader, name, self.hydra_lines)
        self._bases: dict[tuple[str, ...], _Base] = {}
        self._last: tuple[Sequence[str], DictConfig | None] = (), None  # a cell's lines and config
        fixed = [x for x in lines if x not in self.hydra_lines and not parse(x).is_sweep_override()]
        self.shared = self.whole(list(filter(self.groups.picked_by, fixed)))  # by all cells
        sources = self.shared.hydra.runtime.config_sources
        theirs = (Path(s.path) for s in sources if s.schema == "file" and s.provider != "main")
        folders = (*theirs, Path.cwd())
        # Read once, so that an edit meanwhile does not split a sweep.
        source_of = cache(partial(own_code.source_of, folders=folders))
        self._code = Code(folders, source_of, references_in(folders))

    def whole(self, lines: Sequence[str]) -> DictConfig:
        """The config with its hydra node, from the overrides that pick one option of a group."""
        lines = [x for x in lines if x not in self._objects.choices and not names_code(x)]
        for line in lines:
            self.groups.require_option(line)
        overrides = [*lines, *self.hydra_lines]
        return self._loader.load_configuration(self._name, overrides, RunMode.MULTIRUN)

    def set_values(self, config: DictConfig, lines: Sequence[str]) -> None:
        """Applies the overrides of values. One for an option that this cell lacks is skipped."""
        base = self._base(lines)
        for line in lines:
            if self.groups.picked_by(line):
                continue
            if line[0] in "+~" or parse(line).key_or_group in base.keys:
                hydra_hooks.apply_override(parse(line), config)
            elif self.has_key(lines, parse(line).key_or_group):
                hydra_hooks.apply_override(parse(f"++{line}"), config)

    def has_key(self, lines: Sequence[str], key: str) -> bool:
        base = self._base(lines)
        if key.partition(".")[0] in base.open_groups:
            return True
        added = {parse(line).key_or_group for line in lines if line[0] == "+"}
        return key in base.keys or key in added or key.rpartition(".")[0] in added

    def refusal(self, key: str, cells: Iterable[Sequence[str]]) -> InputError:
        return self.groups.refusal(key, {x for lines in cells for x in self._base(lines).keys})

    def unresolved(self, lines: Sequence[str]) -> DictConfig:
        config = copy.deepcopy(self._base(lines).config)
        self.set_values(config, lines)
        return config

    def cell(self, lines: Sequence[str], swept_keys: Sequence[str]) -> CellConfig:
        base, config = self._base(lines), self._after_last(lines)
        values = resolved(config, (str(key) for key in config if key not in schema.COMMAND_KEYS))
        values = self._objects.restored(values) | resolved(config, ["stop"])
        for key in values.keys() - set(schema.KEYS):
            as_variable = rf"\$\{{([\w.]+: *)?\.*{re.escape(key)}\b"
            if not re.search(as_variable, " ".join([base.text, *lines])):
                raise schema.unknown_key(str(key), schema.KEYS)
        swept = {key: base.choices.get(key) or _select(values, key) for key in swept_keys}
        swept = {key: value for key, value in swept.items() if value is not _ABSENT}
        if not isinstance(_select(values, "policy._target_"), str):
            raise InputError("The policy's YAML has no _target_. Add _target_: file.ClassName.")
        data = self._objects.restored(_select(values, f"instance.{DATA}"))
        return schema.cell_of(values, self._code, swept, None if data is _ABSENT else data)

    def _after_last(self, lines: Sequence[str]) -> DictConfig:
        """The last cell's config, changed, if only some numbers differ. A copy takes far longer."""
        (before, config), self._last = self._last, ((), None)
        changed = [pair for pair in zip(before, lines, strict=False) if pair[0] != pair[1]]
        if config is not None and len(before) == len(lines) and self._only_numbers(changed, lines):
            for _, line in changed:
                hydra_hooks.apply_override(parse(line), config)
        else:
            config = self.unresolved(lines)
        self._last = tuple(lines), config
        return config

    def _only_numbers(self, changed: list[tuple[str, str]], lines: Sequence[str]) -> bool:
        """Whether each pair sets one known key to two numbers, and no other line bears on it."""
        keys = [f"{parse(line).key_or_group}." for line in lines]
        for pair in changed:
            key = parse(pair[0]).key_or_group
            related = [x for x in keys if x.startswith(f"{key}.") or f"{key}.".startswith(x)]
            numbers = all(
                line.startswith(f"{key}=") and isinstance(parse(line).value(), int | float)
                for line in pair
            )
            known = key in self._base(lines).keys and not self.groups.picked_by(pair[0])
            if not (numbers and known and len(related) == 1):
                return False
        return True

    def _base(self, lines: Sequence[str]) -> _Base:
        picks = tuple(line for line in lines if self.groups.picked_by(line))
        if picks not in self._bases:
            config = self.whole(picks)
            choices, text = dict(config.hydra.runtime.choices), str(OmegaConf.to_container(config))
            with open_dict(config):
                del config["hydra"]
                for line in filter(self._objects.choices.__contains__, picks):
                    group = parse(line).key_or_group
                    config[group] = self._node_of(group, self._objects.choices[line])
                    choices[group] = config[group].name
                for override in map(parse, filter(names_code, picks)):
                    group = override.key_or_group.partition(".")[0]
                    config[group] = {"_target_": override.value()}
                    choices.pop(group, None)
                unknown = [x for x in _OWN if not self._complete(x, config, choices.get(x))]
            nesting.check_values(values := OmegaConf.to_container(config))
            keys = frozenset(_keys(values))
            self._bases[picks] = _Base(config, choices, keys, text, frozenset(unknown))
        return self._bases[picks]

    def _node_of(self, group: str, choice: Choice) -> dict[str, Any]:
        """One of our own objects is its YAML with the options changed, so `protocol` presets it."""
        node, target = choice.node, choice.node.get("_target_")
        if DATA in node or (target and not own_code.is_ours(target)):
            return node
        if target is None:
            self.groups.require_option(f"{group}={quoted(node['name'])}")
            return self.groups.content(group).get(node["name"], {}) | node
        for name, ours in self.groups.content(group).items():
            if ours.get("_target_", name) in (target, node["name"]):
                preset = {key for key, value in ours.items() if "${" in str(value)}
                held = (ours.keys() - preset - {"name"}) & node.keys()
                return ours | {option: node[option] for option in (*held, *choice.changed)}
        return node

    def _complete(self, group: str, config: DictConfig, choice: str | None) -> bool:
        """Fills in what a user's YAML may leave out. False if the options stay unknown."""
        node = config.get(group)
        if not isinstance(node, DictConfig):
            return True
        if "_target_" not in node:
            return DATA not in node
        target = str(node._target_)
        node.setdefault("name", choice or target.rpartition(".")[2])
        if own_code.is_ours(target):
            return True
        if group == "instance":
            return False
        options: Any = OmegaConf.to_container(node, resolve=True)
        options = {k: v for k, v in options.items() if k not in ("name", "_target_")}
        defaults = own_code.defaults_of(target, options, self._code.source_of(target), group)
        node.update({k: v for k, v in (defaults or {}).items() if k not in options})
        return defaults is not None


def resolved(config: DictConfig, keys: Iterable[str]) -> dict[str, Any]:
    """Some top-level keys as plain data."""
    values = {key: config.get(key) for key in keys}
    return {
        key: OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
        if OmegaConf.is_config(value)
        else value
        for key, value in values.items()
    }


def _keys(node: Any, prefix: str = "") -> Iterator[str]:
    """Every dotted path in a config, into lists too."""
    children = enumerate(node) if isinstance(node, list) else node.items()
    for key, child in children:
        yield f"{prefix}{key}"
        if isinstance(child, dict | list):
            yield from _keys(child, f"{prefix}{key}.")


def _select(values: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(values, list) and part.isdigit():
            values = dict(zip(map(str, range(len(values))), values, strict=True))
        values = values.get(part, _ABSENT) if isinstance(values, dict) else _ABSENT
    return values
