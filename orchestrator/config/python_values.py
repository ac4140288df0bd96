"""Python objects among a sweep's keys. Hydra carries a word for each, and never the object."""

import dataclasses
import os
from collections import Counter
from dataclasses import dataclass
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import defaults_of, without_defaults
from bandits.model.instance import Instance
from bandits.model.restart import Restart
from orchestrator.config.own_code import is_ours
from orchestrator.config.settings import restart_options

DATA = "_data_"  # in an instance's node: the word for its means


@dataclass(frozen=True)
class Choice:
    """An object in place of a group's option, as the YAML that it stands for."""

    node: dict[str, Any]
    changed: tuple[str, ...] = ()  # the options that are given, or not at their class's defaults


class Objects:
    def __init__(self) -> None:
        self.choices: dict[str, Choice] = {}  # by override: policy=object@1
        self.swept_keys: list[str] = []  # options that tell objects of one name apart
        self._values: dict[str, Any] = {}

    @property
    def used(self) -> bool:
        return bool(self._values)

    def word_for(self, value: Any) -> str:
        word = f"object@{len(self._values) + 1}"
        self._values[word] = value
        return word

    def restored(self, value: Any) -> Any:
        """Plain data, with each word replaced by what it stands for."""
        if isinstance(value, dict):
            return {k: v if k == DATA else self.restored(v) for k, v in value.items()}
        return self._values.get(value, value) if isinstance(value, str) else value

    def options_for(self, group: str, values: list[Any]) -> list[str]:
        """A group's values as the names of options. Different objects get different labels."""
        values = [os.fspath(v) if isinstance(v, os.PathLike) else v for v in values]
        choices = {
            i: self._choice(group, v) for i, v in enumerate(values) if not isinstance(v, str)
        }
        named = [choices[i].node["name"] if i in choices else v for i, v in enumerate(values)]
        counts, options = Counter(named), list(values)
        # What its options cannot tell apart, such as two classes of one name, is numbered.
        kinds: dict[str, list[Any]] = {name: [None] for name in values if isinstance(name, str)}
        for i, choice in choices.items():
            name, target = named[i], choice.node.get("_target_", choice.node.get(DATA))
            kind = None if target is None or is_ours(target) else target
            if kind not in (seen := kinds.setdefault(name, [])):
                seen.append(kind)
            if place := seen.index(kind):
                choice.node["name"] = f"{name} ({place + 1})"
            if counts[name] > 1:
                keys = (f"{group}.{option}" for option in choice.changed)
                self.swept_keys += [key for key in keys if key not in self.swept_keys]
            options[i] = self.word_for(None)
            self.choices[f"{group}={options[i]}"] = choice
        return options

    def _choice(self, group: str, value: Any) -> Choice:
        if isinstance(value, dict):
            if not isinstance(value.get("name"), str):
                raise InputError(f"Each dict in the list for {group} needs a name: {value!r}.")
            node = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in value.items()}
            return Choice(node, tuple(key for key in node if key not in ("name", "_target_")))
        if group == "restart":
            return _restart(value)
        if group == "instance" and not callable(value):
            return Choice({"name": _instance_name(value), DATA: self.word_for(value)})
        if isinstance(value, tuple | int | float | None):
            raise InputError(f"{group} is {value!r}. Give a name, an object, or a list of these.")
        from orchestrator.snapshots import node_of  # late, so that --help stays quick

        node = node_of(value)
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        changed = (f.name for f in fields if node.get(f.name, f.default) != f.default)
        choice = Choice(node, tuple(changed))
        if is_ours(node["_target_"]) and node.get("weights"):  # Hydra is slow to copy a long list
            node["weights"] = self.word_for(node["weights"])
        return choice


def _restart(value: Any) -> Choice:
    if not isinstance(value, Restart):
        raise InputError(f"restart is {value!r}. Give a name, a Restart, or a list of these.")
    changed = without_defaults(restart_options(value), defaults_of(Restart))
    return Choice({"name": value.name, **changed}, tuple(changed))


def _instance_name(data: Any) -> str:
    return data.name if isinstance(data, Instance) else "matrix"
