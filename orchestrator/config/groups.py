"""The config groups, such as policy, and the options that each has."""

import os
from collections.abc import Iterable
from functools import cache
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.object_type import ObjectType

from bandits.base.errors import InputError
from orchestrator.config import hydra_hooks, schema
from orchestrator.config.overrides import parse


def names_code(line: str) -> bool:
    """`rewards._target_=X` stands for a YAML that says no more, and replaces the group's own."""
    keys = ("rewards._target_", "instance._target_", "welfare._target_")
    return line[0] != "~" and parse(line).key_or_group in keys


class Groups:
    def __init__(self, loader: ConfigLoader, config_name: str, hydra_lines: list[str]) -> None:
        self.names = sorted(loader.list_groups(""))
        self._loader, self._config_name, self._hydra_lines = loader, config_name, hydra_lines
        self.options = cache(self._options)

    def picked_by(self, line: str) -> bool:
        override = parse(line)
        group = override.key_or_group.partition("/")[0] in self.names
        return names_code(line) or (group and not isinstance(override.value(), dict))

    def require_option(self, line: str) -> None:
        override = parse(line)
        group, option = override.key_or_group, override.value()
        if override.is_delete() or option in self.options(group):
            return
        if group == "instance" and os.path.isfile(os.path.expanduser(str(option))):
            raise InputError(
                f"{option} is a file, and instance takes the name of a kind. Give instance=file "
                f"instance.path={option}, or in Python instance=read_instance({option!r})."
            )
        if "/" not in str(option) or not hydra_hooks.has_option(self._loader, f"{group}/{option}"):
            raise InputError(
                f"There is no {group} named {option!r}. Choose one of "
                f"{', '.join(self.options(group))}, or add your own with --config-dir."
            )

    def content(self, group: str) -> dict[str, Any]:
        """What the YAML of each option says, unresolved."""
        found = {
            x: hydra_hooks.read_option(self._loader, f"{group}/{x}") for x in self.options(group)
        }
        return {option: node for option, node in found.items() if isinstance(node, dict)}

    def refusal(self, key: str, known: Iterable[str]) -> InputError:
        """Why `key` is not among the known: it is mistyped, or belongs to another choice."""
        group, _, last = key.rpartition(".")
        if key == "seed" or (not group and any(name.endswith(f".{last}") for name in known)):
            return schema.unknown_key(key, known)
        for name in sorted(set(self.names) & set([group] if group else schema.SWEEPABLE_GROUPS)):
            if owners := [option for option, node in self.content(name).items() if last in node]:
                # These two have the options of file and inline, which are the likelier meant.
                owners.sort(key=lambda option: option in ("changing", "contextual"))
                return InputError(
                    f"{key} is not a config key here. {name}.{last} is an option of "
                    f"{', '.join(owners)}: choose that with {name}={owners[0]}."
                )
        return schema.unknown_key(key, known)

    def _options(self, group: str) -> list[str]:
        """Those in subfolders come last, as `per_arm/doc`."""
        options, folders = (
            self._loader.get_group_options(group, kind, self._config_name, self._hydra_lines)
            for kind in (ObjectType.CONFIG, ObjectType.GROUP)
        )
        return options + [f"{x}/{inner}" for x in folders for inner in self.options(f"{group}/{x}")]
