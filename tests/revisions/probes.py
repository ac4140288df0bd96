"""Short runs of every built-in policy, by the key under which a sweep would store them.

`pins/` holds a hash of each key's results. A key that is pinned must never give others.
"""

import itertools
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

import bandits
from orchestrator.config.settings import Code
from orchestrator.keys.cells import Keys
from orchestrator.plan.problems import rewards_of
from orchestrator.snapshots import PolicySpec, Spec, built
from tests.manual import ROOT
from tests.release.cases import EXACT, hash_of

PINS = Path(__file__).with_name("pins")
_POLICIES, _OWN = ROOT / "conf" / "policy", ROOT / "tests" / "release" / "mine"
_FAMILIES = ROOT / "conf" / "rewards"
_USERS = {"own_plain": "optimist.Optimist", "own_compiled": "leader.Leader"}  # for the engine
_NO_CODE = Code((), lambda target: None)
_FIELDS = (*EXACT, "infeasible_rounds")
POLICIES = sorted(str(f.relative_to(_POLICIES).with_suffix("")) for f in _POLICIES.rglob("*.yaml"))
NAMES = [
    *POLICIES,
    *_USERS,
    *sorted(f"rewards/{file.stem}" for file in _FAMILIES.glob("*.yaml")),
    "feedback",
    *("welfare", "silence", "phases", "contexts"),
    "wide_solver",
]


def specs(name):
    """The policy under each protocol, and with its class's own defaults."""
    if name in _USERS:
        return [
            PolicySpec(_USERS[name], {}, (_OWN / f"{_USERS[name].split('.')[0]}.py").read_text())
        ]
    options = yaml.safe_load((_POLICIES / f"{name}.yaml").read_text())
    target = options.pop("_target_")
    options.pop("name", None)
    found = [PolicySpec(target)]
    for file in sorted((ROOT / "conf" / "protocol").glob("*.yaml")):
        preset = {f"${{protocol.{k}}}": v for k, v in yaml.safe_load(file.read_text()).items()}
        found.append(PolicySpec(target, {k: preset.get(str(v), v) for k, v in options.items()}))
    return found


def family(name):
    return rewards_of(yaml.safe_load((_FAMILIES / f"{name}.yaml").read_text()), _NO_CODE)


def scenarios():
    """A policy is probed in those that it accepts."""
    small, wide = bandits.read_instance("paper_4x3"), bandits.read_instance("opposed", agents=70)
    diagonal = bandits.Instance(np.diag([0.8, 0.5, 0.3]), floor=[0.2, 0.1, 0])
    yield bandits.Scenario(small, 3000, family("bernoulli"))
    yield bandits.Scenario(wide, 500, family("bernoulli"))
    yield bandits.Scenario(small, 500, family("gaussian"))
    yield bandits.Scenario(small, 500, family("beta"))
    yield bandits.Scenario(diagonal, 1000, family("bernoulli"))


def results(name):
    """By key; None where the policy refuses. `feedback` and what follows are the engine's."""
    small = bandits.read_instance("paper_4x3")
    if name.startswith("rewards/"):
        scenario = bandits.Scenario(small, 500, family(name.removeprefix("rewards/")))
        return _played(specs("reward_fair_ucb")[:1], [scenario])
    if name == "feedback":
        scenario = bandits.Scenario(small, 500, family("bernoulli"), bandits.Feedback(7, 3))
        return _played(specs("reward_fair_ucb"), [scenario])
    if name == "wide_solver":
        votes = bandits.Instance(np.random.default_rng(0).random((120, 40)) < 0.1)
        scenario = bandits.Scenario(votes, 1200, family("bernoulli"))
        return _played([specs(p)[0] for p in ("reward_fair_ucb", "fair_thompson")], [scenario])
    if name in ("welfare", "silence", "phases", "contexts"):
        policies = specs("reward_fair_ucb")[0], specs("robust_fair_thompson")[0]
        return _played(policies, list(_wider(name, small)))
    return _played(specs(name), scenarios())


def _wider(name, small):
    plain = bandits.Scenario(small, 1500, family("bernoulli"))
    if name == "welfare":
        wide = bandits.read_instance("opposed", agents=120)
        for instance, kind in itertools.product((small, wide), ("Min", "Gini")):
            yield replace(plain, instance=instance, welfare=Spec(f"bandits.{kind}"))
    elif name == "silence":
        yield replace(plain, feedback=bandits.Feedback(response=0.4))
    elif name == "phases":
        for restart in "never", "told", "on_change":
            instance = bandits.read_instance("hidden_change")
            yield replace(plain, instance=instance, horizon=20_000, restart=restart)
    else:
        yield replace(plain, instance=bandits.read_instance("random_contexts"))


def _played(policies, places):
    found = {}
    for spec, scenario in itertools.product(policies, places):
        if (key := Keys().of(spec, scenario)) not in found:
            found[key] = None
            with suppress(bandits.InputError):
                trace = bandits.simulate(spec.build(), built(scenario), seeds=2)
                found[key] = hash_of(
                    *(getattr(trace, f) for f in _FIELDS), *trace.reported.values()
                )
    return found


def pin_file(name):
    return PINS / f"{name.replace('/', '.')}.json"


def pinned(name):
    return json.loads(pin_file(name).read_text()) if pin_file(name).exists() else {}


def check(name):
    pins, found = pinned(name), results(name)
    refused = {key for key, result in found.items() if result is None}
    assert not refused & pins.keys(), f"{name} now refuses a scenario that it used to run."
    found = {key: result for key, result in found.items() if key not in refused}
    assert found, f"{name} accepts none of the probes' scenarios. Add one."
    assert all(pins.get(key, result) == result for key, result in found.items()), (
        f"{name} gives other results under the same key, so stores would mix old and new. If that "
        "is meant, raise its revision, or the engine's, in orchestrator/keys/revisions.py."
    )
    assert found.keys() <= pins.keys(), (
        f"{name} has keys that are not pinned, so no store has their seeds. If it is new or its "
        f"revision was raised, run `python -m tests.revisions.record {name}`."
    )
