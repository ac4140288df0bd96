"""From the keys for restarts to checked cells."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

from bandits.base.errors import InputError
from fairbandit import Restart, Scenario, read_instance
from tests.manual import ROOT
from tests.orchestrator.config.test_app import planned
from tests.orchestrator.config.test_welfare import cell, from_python

RESTARTS = {
    "restart=never": Restart(),
    "restart=told": Restart("told"),
    "restart=doubling": Restart("doubling"),
    "restart=periodic restart.rounds=1e3": Restart("periodic", 1000),
    "restart=on_change": Restart("on_change"),
    "restart=on_change restart.delta=0.25": Restart("on_change", delta=0.25),
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


def test_each_is_one_cell_from_the_command_line_and_from_python():
    typed = [cell(line) for line in RESTARTS]
    assert [each.scenario.restart for each in typed] == list(RESTARTS.values())
    assert len({each.key for each in typed}) == len({each.name for each in given()}) == len(typed)
    assert [each.identity for each in given()] == [each.identity for each in typed]
    scenario = Scenario(read_instance("paper_4x3"), restart=Restart("periodic", 1000))
    for keys in {"scenario": scenario}, {"restart": {"name": "periodic", "rounds": 1000}}:
        assert from_python(**keys)[0].key == typed[3].key


def given():
    return from_python(restart=list(RESTARTS.values()))


def test_a_primary_config_may_lack_the_group():
    shutil.copytree(ROOT / "conf", "old")
    config = yaml.safe_load(Path("old/config.yaml").read_text())
    config["defaults"].remove({"restart": "never"})
    Path("old/config.yaml").write_text(yaml.safe_dump(config))
    old = cell(f"--config-path {Path('old').absolute()}")
    assert old.identity == cell().identity
    assert "restart" not in " ".join(old.params)


def test_an_option_multiplies_only_the_kind_that_has_it():
    cells = planned("-m", "restart=never,periodic", "restart.rounds=10,20")
    assert list({c.id: c.scenario.restart.rounds for c in cells}.values()) == [None, 10, 20]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("restart=often", "Choose one of doubling, never, on_change, periodic, told"),
        ("restart=periodic", "restart.rounds=10000"),
        ("restart.rounds=10", "choose that with restart=periodic"),
        ("restart=periodic restart.rounds=0", "restart.rounds is 0"),
        ("restart=on_change restart.delta=1", "restart.delta is 1"),
        ("restart=on_change restart.exploration=much", "restart.exploration is 'much'"),
        ("restart=told +restart.size=3", "restart.size is not a config key"),
    ],
)
def test_refusals(line, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        cell(line)
