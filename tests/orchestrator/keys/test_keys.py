"""What changes a key, and what does not."""

import dataclasses
import hashlib
import importlib
import json

import pytest

import bandits
from bandits.compat.keys import ALL_POLICIES
from bandits.instances.generators import Random
from orchestrator.keys import numpy_draws, revisions
from orchestrator.keys.cells import Keys, digest, identity_of
from orchestrator.keys.code import code_digest
from orchestrator.keys.revisions import REVISIONS, engine_id
from orchestrator.snapshots import PolicySpec, Spec, node_of
from orchestrator.store import Store
from tests.orchestrator.config.test_app import planned
from tests.revisions import probes

INSTANCE = bandits.read_instance("paper_3x2")
BERNOULLI = Spec("bandits.Bernoulli")
OURS = PolicySpec("bandits.policies.uniform.Uniform")
USERS = PolicySpec("own.Own", {}, "import bandits\nclass Own(bandits.UCB1): pass\n")


def key(policy, keys=None, horizon=10):
    return (keys or Keys()).of(policy, bandits.Scenario(INSTANCE, horizon, BERNOULLI))


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Pretends that other versions are installed, which draw differently in the named ways."""
    monkeypatch.setenv("FAIRBANDIT_CACHE", str(tmp_path / "cache"))

    def forget():
        numpy_draws.installed_versions.cache_clear()
        numpy_draws.installed_draws.cache_clear()

    def install(numpy, numba, **other_draws):
        monkeypatch.setattr(numpy_draws, "version", {"numpy": numpy, "numba": numba}.get)
        draws = numpy_draws.REFERENCE._replace(**other_draws)
        monkeypatch.setattr(numpy_draws, "measure_draws", lambda: draws)
        forget()

    install("2.4.6", "0.68.1")
    yield install
    forget()


def test_keys_follow_what_the_samplers_draw_and_not_their_versions(install):
    ours, users = key(OURS), key(USERS)
    install("7.0", "7.0")
    assert (key(OURS), key(USERS)) == (ours, users)
    install("8.0", "7.0", plain="other")
    assert (key(OURS) == ours, key(USERS) == users) == (True, False)
    install("7.0", "8.0", compiled="other")
    assert (key(OURS) == ours, key(USERS) == users) == (False, False)


def store_written_with(versions, folder, policy):
    """77a3696 had the version numbers where the samplers' name now is."""
    old = digest(code_digest(policy, versions), INSTANCE.digest, "Bernoulli()", 10, False)
    (folder / "seeds" / old).mkdir(parents=True)
    return Store(folder), old


@pytest.mark.parametrize("policy", [OURS, USERS])
def test_old_keys_of_other_versions_are_used_just_when_those_draw_alike(install, tmp_path, policy):
    known, old = store_written_with(("2.4.1", "0.68.0"), tmp_path / "known", policy)
    assert key(policy, known.keys()) == old != key(policy)

    unknown, old = store_written_with(("7.0", "7.0"), tmp_path / "unknown", policy)
    assert key(policy, unknown.keys()) == key(policy)
    install("7.0", "7.0")
    assert key(policy, unknown.keys()) == old
    unknown.create()  # a sweep notes what these versions draw
    install("7.1", "7.0")
    assert key(policy, unknown.keys()) == old
    install("7.1", "8.0", compiled="other")
    assert key(policy, unknown.keys()) == key(policy, known.keys()) == key(policy)


def test_the_cells_that_a_stopped_old_sweep_never_reached_keep_their_keys(install, tmp_path):
    versions = ("2.4.1", "0.68.0")
    keys = store_written_with(versions, tmp_path, OURS)[0].keys()
    key(OURS, keys)
    assert key(OURS, keys, 20) == digest(
        code_digest(OURS, versions), INSTANCE.digest, "Bernoulli()", 20, False
    )


@pytest.mark.parametrize(
    ("revised", "changed"),
    [
        ("engine", [OURS, USERS]),
        ("Bernoulli", [OURS, USERS]),
        ("Uniform", [OURS]),
        ("UCB1", [USERS]),
        ("Thompson", []),
    ],
)
def test_a_revision_changes_the_keys_of_what_uses_it(monkeypatch, revised, changed):
    before = key(OURS), key(USERS)
    monkeypatch.setitem(REVISIONS, revised, 99)
    assert [p for p, old in zip((OURS, USERS), before, strict=True) if key(p) != old] == changed


@pytest.mark.parametrize("arms", [32, 33])
def test_the_wide_solver_is_in_the_keys_of_cells_that_may_call_it(monkeypatch, arms):
    scenario = bandits.Scenario(bandits.read_instance("random", arms=arms), 10, BERNOULLI)
    metric = Spec("own.count", {}, "def count(pi, instance): return 1.0\n")
    cells = (OURS, {}), (PolicySpec("bandits.FairThompson"), {}), (USERS, {}), (OURS, {"m": metric})

    def keys():
        return [Keys().of(policy, scenario, metrics) for policy, metrics in cells]

    before = keys()
    monkeypatch.setattr(revisions, "WIDE_SOLVER", 99)
    assert [a != b for a, b in zip(before, keys(), strict=True)] == [False, *[arms > 32] * 3]


@pytest.mark.parametrize("module", sorted(revisions.WITHOUT_LP))
def test_the_policies_that_keep_their_wide_keys_import_no_lp(module):
    solvers = {"LP", "ConfidenceLP", "best_fair", "fair_policy", "solve_lp"}
    names = vars(importlib.import_module(module))
    homes = {str(getattr(value, "__module__", "")) for value in names.values()}
    assert not solvers & names.keys()
    assert {home for home in homes if home.startswith("bandits.policies")} <= revisions.WITHOUT_LP


@pytest.mark.parametrize("policy", [OURS, USERS])
def test_a_new_built_in_option_changes_nothing_at_its_default(monkeypatch, policy):
    def names(**options):
        source = policy.source and policy.source.modules["own.py"].replace("UCB1", "Uniform")
        spec = PolicySpec(policy.target, options, source)
        params = {f"policy.{name}": value for name, value in options.items()}
        return key(spec), identity_of("key", params, spec, bandits.Scenario(INSTANCE))

    before = names()
    later = dataclasses.make_dataclass("Later", [("novel", float, 0.5)], frozen=True)
    fields = bandits.Uniform.__dataclass_fields__
    monkeypatch.setitem(fields, "novel", later.__dataclass_fields__["novel"])
    monkeypatch.setattr(bandits.Uniform, "__annotations__", {"novel": float})
    monkeypatch.setattr(bandits.Uniform, "__init__", later.__init__)
    assert names(novel=0.5) == before
    assert not set(names(novel=0.6)) & set(before)


def test_each_new_part_of_a_cell_enters_its_key_just_when_it_is_used():
    def of(instance=INSTANCE, rewards=BERNOULLI, metrics=None, **late):
        scenario = bandits.Scenario(instance, 10, rewards, bandits.Feedback(**late))
        return Keys().of(OURS, scenario, metrics)

    def own(text, **options):
        return Spec("own.f", options, f"def f(*given, scale=1): return {text}")

    assert of(metrics={}, delay=0, batch=1) == key(OURS)
    as_object = Spec.of(node_of(bandits.Gaussian(1)))
    assert of(rewards=as_object) == of(rewards=Spec("bandits.Gaussian", {"sigma": 1.0}))
    keys = [
        *(of(), of(delay=2), of(batch=2), of(delay=2, batch=2)),
        *(of(INSTANCE.with_terms(floor=floor)) for floor in (0.0, 0.1)),
        *(of(rewards=own(text)) for text in "12"),
        *(of(metrics={name: own(text)}) for name in "ab" for text in "12"),
        of(metrics={"a": own(1, scale=2)}),
    ]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("name", [name for name in probes.POLICIES if "/" not in name])
def test_a_built_in_object_has_the_key_of_its_yaml(name):
    from_yaml = probes.specs(name)[1]
    node = node_of(from_yaml.build())
    assert node["name"] == name
    assert key(PolicySpec.of(node)) == key(from_yaml)


@pytest.mark.parametrize("installed", [False, True])
def test_the_keys_that_the_first_release_gave_to_one_file_are_found(installed):
    """It hashed the target and the options as they were written."""
    text = "import bandits, dataclasses\n@dataclasses.dataclass\nclass Own(bandits.Policy):\n"
    text += "    sizes: tuple[float, ...] = (1, 2)\n"
    code = hashlib.sha256(hashlib.sha256(text.encode()).digest()).hexdigest() if installed else text
    content = ["sub.own.Own", {"sizes": [1, 2]}, code, engine_id(), ALL_POLICIES]
    policy = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    old = digest(policy, INSTANCE.digest, "Bernoulli()", 10, False)
    spec = PolicySpec("sub.own.Own", {"sizes": [1, 2]}, text)
    assert key(spec, Keys({old})) == old != key(spec)


@pytest.mark.parametrize(
    ("kind", "group", "words"),
    [(bandits.Beta, "rewards", ["rewards=beta"]), (Random, "instance", ["instance=random"])],
)
def test_a_new_option_of_a_family_or_a_generator_changes_nothing_at_its_default(
    monkeypatch, tmp_path, kind, group, words
):
    def names(*more):
        (cell,) = planned(*words, *more)
        return cell.key, cell.identity

    monkeypatch.chdir(tmp_path)
    before = names()
    later = dataclasses.make_dataclass("Later", [("novel", float, 0.5)], bases=(kind,), frozen=True)
    monkeypatch.setitem(kind.__dataclass_fields__, "novel", later.__dataclass_fields__["novel"])
    monkeypatch.setitem(kind.__annotations__, "novel", float)
    monkeypatch.setattr(kind, "__init__", later.__init__)
    assert names() == names(f"+{group}.novel=0.5") == before
    assert names(f"+{group}.novel=0.6")[1] != before[1]


def test_using_an_instance_leaves_the_key_of_code_that_holds_it():
    instance = bandits.read_instance("paper_3x2")

    def metric(means, guarantee, pi):
        return instance.means[0, 0]

    before = code_digest(Spec.of(node_of(metric)))
    bandits.solve(instance)
    assert code_digest(Spec.of(node_of(metric))) == before
