"""The examples of docs/instances.md do what it says."""

import re
from pathlib import Path

import yaml

from bandits.instances import load_instance, read_instance

PAGE = (Path(__file__).parents[3] / "docs" / "instances.md").read_text(encoding="utf-8")
MEANS = [[0.9, 0.1], [0.25, 0.8]]


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


def test_the_tables_and_the_yaml_are_one_instance(saved):
    instances = [read_instance(saved(text)) for text in examples("csv")]
    instances += [load_instance(yaml.safe_load(text)) for text in examples("yaml")]
    assert len(instances) == 3
    for instance in instances:
        assert (instance.means.tolist(), instance.guarantee.tolist()) == (MEANS, [0.3, 0.5])
        assert (instance.agent_names, instance.arm_names) == (("Ana", "Li"), ("Park", "Pool"))


def test_the_election(saved):
    (text,) = examples("pb")
    assert read_instance(saved(text, "town.pb")).means.tolist() == [[0.9, 0.1], [0, 0.8]]


def test_the_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for code in examples("python"):
        exec(code, {})
    assert "20 agents × 3 arms" in capsys.readouterr().out
    assert read_instance("votes.npy").means.tolist() == MEANS
    assert read_instance("votes.npz").arm_names == ("Park", "Pool")
