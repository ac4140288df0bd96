"""The hashes by which stored seeds, cells and sweeps are found again."""

import hashlib
import itertools
import json
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from bandits.base.options import defaults_of, without_defaults
from bandits.model.scenario import Feedback, Scenario
from orchestrator.keys.code import code_digests, keyed_options, unkeyed_defaults
from orchestrator.keys.numpy_draws import Draws, installed_draws
from orchestrator.keys.revisions import SamplersName, revised_in, solver_revision
from orchestrator.snapshots import Spec, specs_in


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]


_Codes = dict[SamplersName | None, list[str]]  # None: by what the installed samplers draw


class Keys:
    """Gives a cell its key: all that decides the result of a seed.

    If `stored` has the cell under a key that an earlier release gave it, that is kept. Such a key
    may name `versions` of NumPy and Numba, which must then draw as the installed ones do.
    """

    def __init__(
        self, stored: Collection[str] = (), versions: Mapping[SamplersName, Draws] | None = None
    ) -> None:
        self._stored, self._versions = stored, versions or {}
        self._codes: dict[Hashable, _Codes] = {}
        self._given: dict[str, str] = {}
        self._last_found: SamplersName | None = None

    def of(
        self,
        policy: Spec,
        scenario: Scenario,
        metrics: Mapping[str, Spec] | None = None,
        nash_regret: bool = False,
        **settings: Any,
    ) -> str:
        """`settings` are any others that bear on the result. One that is empty is left out."""
        cell = policy, scenario, metrics or {}, nash_regret, settings
        usual = next(self._candidates(*cell, earlier=False))[1]
        if usual not in self._given:
            found = [pair for was in (False, True) for pair in self._candidates(*cell, earlier=was)]
            # A cell with no seeds yet follows the others, so that a stopped sweep keeps its id.
            key = next((key for name, key in found if name == self._last_found), usual)
            stored = (pair for pair in found if pair[1] in self._stored)
            self._last_found, self._given[usual] = next(stored, (self._last_found, key))
        return self._given[usual]

    def _candidates(
        self,
        policy: Spec,
        scenario: Scenario,
        metrics: Mapping[str, Spec],
        nash_regret: bool,
        settings: Mapping[str, Any],
        *,
        earlier: bool,
    ) -> Iterator[tuple[SamplersName | None, str]]:
        """Each key that the cell may have, today's first, with the samplers that it names."""
        parts, codes = scenario.key_parts(), self._codes_of(policy, earlier)
        others = *specs_in(scenario).values(), *metrics.values()
        used = dict(settings) | solver_revision(
            scenario.instance.arms * scenario.instance.contexts, policy, others
        )
        for name, spec in specs_in(scenario).items():
            parts[name] = _written_out(spec) if spec.built_in else self._usual(spec, earlier)
            used |= revised_in(spec.target) if spec.built_in else {}
        used["metrics"] = {k: self._usual(spec, earlier) for k, spec in metrics.items()}
        world = [*map(parts.pop, ("instance", "rewards", "horizon")), nash_regret]
        world += filter(None, [parts | {name: value for name, value in used.items() if value}])
        for samplers, digests in codes.items():
            yield from ((samplers, digest(code, *world)) for code in digests)

    def _usual(self, spec: Spec, earlier: bool) -> str:
        return digest(self._codes_of(spec, earlier)[None][0], {})  # releases had files in the {}

    def _codes_of(self, spec: Spec, earlier: bool) -> _Codes:
        was = earlier and spec.source and spec.source.earlier
        if (
            asked := (spec.target, spec.source, digest(spec.options), was or "")
        ) not in self._codes:
            if was and spec.source:
                spec = replace(spec, source=replace(spec.source, fingerprint=was))
            count = 1 if spec.built_in else 2
            ours = installed_draws()[:count]
            alike = [name for name, draws in self._versions.items() if draws[:count] == ours]
            self._codes[asked] = {name: code_digests(spec, name) for name in (None, *alike)}
        return self._codes[asked]


def versions_of(key: str) -> Iterator[str]:
    """Users' code can give other results under one key, once its data has changed. Each such
    version has a key of its own in the store."""
    yield key
    yield from (digest(key, number) for number in itertools.count(2))


def _written_out(spec: Spec) -> str:
    """One of our reward families or welfares, as `Gaussian(sigma=0.5)`."""
    options = keyed_options(spec, vars(spec.example)).items()
    return f"{type(spec.example).__name__}({', '.join(f'{k}={v!r}' for k, v in options)})"


def identity_of(key: str, params: dict[str, Any], policy: Spec, scenario: Scenario) -> str:
    """The key and how a cell is labelled. A new option at its default leaves it as it was."""
    groups = {"feedback": defaults_of(Feedback)}
    for group, spec in ({"policy": policy} | specs_in(scenario)).items():
        if group == "policy" or spec.built_in:
            groups[group] = unkeyed_defaults(type(spec.example), built_in=spec.built_in)
    defaults = {f"{group}.{k}": v for group, each in groups.items() for k, v in each.items()}
    instance = scenario.instance
    layers = filter(None, (instance.phase_names, instance.context_names))
    return digest(key, without_defaults(params, defaults), instance.arm_names, *layers)
