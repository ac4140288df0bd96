"""The names, signatures and config keys of each release are all still there."""

import json
import pkgutil

import pytest
import yaml

import bandits
from orchestrator.config import flags, hydra_hooks
from tests.commands import fairbandit
from tests.release import cases

RELEASES = {f.parent.name: json.loads(f.read_text()) for f in cases.RECORDED.glob("*/surface.json")}


def each(part):
    """Runs a test on every entry of this part, in every release."""
    found = {f"{c} {k}": (k, v) for c, parts in RELEASES.items() for k, v in parts[part].items()}
    return pytest.mark.parametrize(("name", "before"), found.values(), ids=list(found))


def answer(*words):
    with hydra_hooks.own_state():
        return flags.answer(list(words))


@each("modules")
def test_the_public_names_remain(name, before):
    assert set(before) <= set(pkgutil.resolve_name(name).__all__)


@each("parameters")
def test_every_call_that_worked_still_binds_alike(name, before):
    now = cases.parameters(pkgutil.resolve_name(name))
    placed = [p for p in before if p[1].startswith("POSITIONAL")]
    assert [p[:2] for p in now[: len(placed)]] == [p[:2] for p in placed]
    defaults, old = ({p[0]: p[2] for p in found} for found in (now, before))
    assert old.keys() <= defaults.keys()
    assert {k: v for k, v in old.items() if v is not None}.items() <= defaults.items()
    required = {p[0] for p in now if p[2] is None and not p[1].startswith("VAR")}
    assert required <= old.keys()


@each("members")
def test_classes_keep_their_members(name, before):
    assert set(before) <= set(cases.members(pkgutil.resolve_name(name)))


@each("errors")
def test_errors_are_caught_as_before(name, before):
    assert set(before) <= {base.__name__ for base in pkgutil.resolve_name(name).__mro__}


def flat(node, prefix=""):
    if not isinstance(node, dict):
        return {prefix: node}
    return {k: v for key in node for k, v in flat(node[key], f"{prefix}/{key}").items()}


@each("configs")
def test_config_keys_keep_their_defaults_and_targets_their_classes(name, before):
    found = flat(yaml.safe_load(answer(*name.split(), "--cfg", "job", "--resolve")))
    assert {key: found.get(key, "gone") for key in flat(before)} == flat(before)
    kind = pkgutil.resolve_name(before["policy"]["_target_"])
    assert kind is getattr(bandits, kind.__name__)


def test_the_ready_grids_remain():
    words = answer("--help").replace(",", " ").split()
    assert {grid for parts in RELEASES.values() for grid in parts["experiments"]} <= set(words)


def test_solve_prints_the_same_fields(tmp_path):
    now = json.loads(fairbandit(tmp_path, "solve", "--json").stdout)
    for parts in RELEASES.values():
        assert {key: now[key] for key in parts["solve"]} == parts["solve"]
