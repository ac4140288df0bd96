"""A class or a function, and its options, as plain data."""

import copy
import dataclasses
import functools
import importlib
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from bandits.base.errors import InputError
from bandits.base.packages import is_built_in
from bandits.model.policy import Policy
from bandits.model.scenario import Scenario
from orchestrator.snapshots import capture
from orchestrator.snapshots.fields import (
    instantiate,
    plain_options,
)
from orchestrator.snapshots.module_files import Reading
from orchestrator.snapshots.places import file_in, folders_on_python_path
from orchestrator.snapshots.source import Source


@dataclass(frozen=True)
class Spec:
    """`target` is `module.Name`. `source` is its code, or its module's text, unless installed."""

    target: str
    options: dict[str, Any] = field(default_factory=dict)
    source: Source | None = None

    GROUP: ClassVar[str] = "option"  # of config keys, for errors

    def __post_init__(self) -> None:
        if isinstance(text := self.source, str):
            path = f"{self.module.replace('.', '/')}.py"
            object.__setattr__(self, "source", Source({path: text}))

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what is cached: a worker works out its own digest, to compare."""
        return type(self), (self.target, self.options, self.source)

    @classmethod
    def of(cls, node: Mapping[str, Any], folders: Sequence[Path] = ()) -> Self:
        options = {k: v for k, v in node.items() if k not in ("name", "_target_")}
        return cls(node["_target_"], options, capture.source_of(node["_target_"], folders))

    @property
    def built_in(self) -> bool:
        return self.source is None and is_built_in(self.target)

    @property
    def name(self) -> str:
        """The target, less the mark that `node_of` gives it."""
        return self.target.partition("@")[0]

    @property
    def module(self) -> str:
        return self.name.rpartition(".")[0]

    def load(self, group: str | None = None) -> Any:
        """The class or function. Compiles nothing."""
        member = self.name.rpartition(".")[2]
        if self.source is not None:
            found = capture.load(self.name, self.source)
        else:
            found = getattr(self._installed_module(group), member, None)
        if found is None:
            raise self._not_found(member, group)
        return found

    def build(self, group: str | None = None) -> Any:
        """An instance of the class, with its options checked; or the function, with them bound."""
        found, group = self.load(group), group or self.GROUP
        if isinstance(found, type):
            return instantiate(found, self.options, group)
        if hasattr(found, "__qualname__") or isinstance(found, functools.partial):
            return _bound(found, self.options, group)
        held = plain_options(found)
        if unknown := sorted(self.options.keys() - held.keys()):
            names = ", ".join(held) or "none"
            raise InputError(f"{group}.{unknown[0]} is not an option. The options here: {names}.")
        if not (changed := {k: v for k, v in self.options.items() if held[k] != v}):
            return found
        made = copy.copy(found)  # with what was set on it, which `replace` would lose
        for name, value in vars(dataclasses.replace(found, **changed)).items():
            object.__setattr__(made, name, value)
        return made

    @cached_property
    def example(self) -> Any:
        """One that is built to be looked at, and never runs."""
        return self.build()

    @cached_property
    def code(self) -> Source:
        """For an installed module, the files that it imports of its own package."""
        if self.source is not None:
            return self.source
        self.load()
        reading = Reading(())
        for home in folders_on_python_path(self.module.partition(".")[0]):
            if file_in([home], self.module):
                reading.read(self.module, home)
        reading.doubts.clear()  # every node must come to the same digest
        return reading.source()

    def _installed_module(self, group: str | None) -> Any:
        try:
            return importlib.import_module(self.module)
        except (ImportError, ValueError, TypeError) as error:
            missing = getattr(error, "name", None) or self.module
            if not f"{self.module}.".startswith(f"{missing}."):
                raise InputError(f"{self.module} cannot be imported: {error}.") from error
        fault = f"there is no module {self.module!r}" if self.module else "that names no module"
        member = "function_name" if group in ("metrics", "instance") else "ClassName"
        raise InputError(
            f"{self._key(group)} is {self.name!r}, but {fault}. Write it as file_name.{member}, "
            "and put the file in the working folder or in the one given to --config-dir."
        )

    def _not_found(self, member: str, group: str | None) -> InputError:
        return InputError(
            f"{self._key(group)} is {self.name!r}, but {self.module} has nothing named {member}. "
            "Correct the name."
        )

    def _key(self, group: str | None) -> str:
        named = {"metrics": "A metric", Spec.GROUP: "_target_"}
        return named.get(group := group or self.GROUP, f"{group}._target_")


class PolicySpec(Spec):
    GROUP = "policy"

    def load(self, group: str | None = None) -> Any:
        found = super().load(group)
        if not issubclass(found if isinstance(found, type) else type(found), Policy):
            raise self._not_found(self.name.rpartition(".")[2], group)
        return found

    def _not_found(self, member: str, group: str | None) -> InputError:
        mend = "Make it one" if "@" in self.target else "Correct policy._target_"
        return InputError(
            f"{self.module} has no subclass of bandits.Policy named {member}. {mend}."
        )


def specs_in(scenario: Scenario) -> dict[str, Spec]:
    """In a sweep, a field that holds code holds its `Spec`, which can be keyed and sent."""
    return {name: part for name, part in vars(scenario).items() if isinstance(part, Spec)}


def built(scenario: Scenario) -> Scenario:
    """Ready to run: with each `Spec` replaced by what it builds."""
    return dataclasses.replace(scenario, **{k: s.build(k) for k, s in specs_in(scenario).items()})


def _bound(function: Any, options: dict[str, Any], group: str) -> Any:
    if not options:
        return function
    try:
        inspect.signature(function).bind_partial(**options)
    except TypeError as error:
        raise InputError(f"{group} does not take these options: {error}.") from None
    return functools.partial(function, **options)
