import dataclasses
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from bandits.base.errors import InputError
from bandits.base.options import from_options
from bandits.instances import describe, load_instance, read_instance
from bandits.instances.loading import KINDS
from bandits.model.rewards import Bernoulli
from bandits.run.checks import check_means
from bandits.solvers.optimum import solve
from tests.manual import ROOT

CONF = ROOT / "conf" / "instance"


def test_each_kind_has_a_yaml_with_all_its_options_and_defaults():
    assert {file.stem for file in CONF.glob("*.yaml")} == set(KINDS)
    for name, kind in KINDS.items():
        options = yaml.safe_load((CONF / f"{name}.yaml").read_text())
        assert options.pop("name") == name
        assert set(options) == {field.name for field in dataclasses.fields(kind)}
        assert from_options(kind, options, "instance") == kind()


def test_a_csv_needs_no_heavy_import(saved):
    heavy = "{'pandas', 'pyarrow', 'openpyxl', 'scipy', 'cvxpy', 'numba', 'charset_normalizer'}"
    code = (
        "import sys; from bandits.instances import read_instance; "
        f"read_instance(sys.argv[1]); read_instance('assorted'); print({heavy} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code, saved("0.5,0.2")], capture_output=True)
    assert run.stdout.strip() == b"set()", run.stderr


@pytest.mark.parametrize("given", ["mes données/été 1.CSV", 2024])
def test_a_relative_path_starts_from_the_base(saved, tmp_path, given):
    saved("0.5,0.25", str(given))
    instance = load_instance({"name": "file", "path": given}, base=tmp_path)
    assert instance.means.tolist() == [[0.5, 0.25]]
    assert instance.name == Path(str(given)).name


def test_a_tilde_is_the_home_folder(saved, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    saved("0.5,0.25")
    assert read_instance("~/means.csv").arms == 2


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"name": "randon"}, "Choose one of .*random"),
        ({"name": "random", "agent": 3}, "instance.agent is not an option"),
        ({"name": "file"}, "needs instance.path"),
        ({"name": "pabulib"}, "needs instance.path"),
        ({"name": "file", "path": "absent.csv"}, "no file or folder .*absent.csv"),
        ({"name": "file", "path": "x" * 5000}, "no file or folder"),
        ({"name": "file", "path": ["a", "b"]}, "one file or folder"),
        ({"name": "file", "path": "."}, "is a folder"),
        ({"name": "inline"}, "instance.means must be"),
        ({"name": "inline", "means": [1, 0]}, "instance.means must be"),
        ({"name": "inline", "means": [[]]}, "shape"),
        ({"name": "inline", "means": [[1, 0], [1]]}, "Row 2 .* length 1"),
        ({"name": "inline", "means": [[1, 0], [1, None]]}, "Row 2, column 2"),
        ({"name": "inline", "means": [[1, "nan"]], "normalise": "max"}, "row 1, column 2"),
        ({"name": "inline", "means": [[1, -1]], "normalise": "max"}, "normalise=minmax"),
        ({"name": "inline", "means": [[1, 0]], "normalise": "z"}, "instance.normalise"),
        ({"name": "inline", "means": [[1, 0]], "arm_names": ["a"]}, "1 arm names for 2"),
    ],
)
def test_bad_options_are_named(config, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_instance(config, base=tmp_path)


def test_a_pipe_is_refused_and_not_waited_on(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(InputError, match="pipe or a device"):
        read_instance(tmp_path / "pipe.csv")


def test_a_mistyped_name_lists_the_names():
    with pytest.raises(InputError, match=r"neither a file nor one of .*paper_4x3"):
        read_instance("paper4x3")


def test_inline_takes_names_and_a_guarantee_that_can_be_overridden():
    config = {"name": "inline", "means": [[1, 0], [0, 1]], "guarantee": [0.2, 0.6]}
    config |= {"arm_names": ["park", 2024], "label": "town"}
    own = load_instance(config)
    assert (own.name, own.arm_names) == ("town", ("park", "2024"))
    assert own.guarantee.tolist() == [0.2, 0.6]
    overridden = load_instance(config, 0)
    assert overridden.guarantee.tolist() == [0, 0]
    assert "replaces the guarantees" in describe(overridden)


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ("max", [[0.2, 1], [0.4, 0.4]]),
        ("minmax", [[0, 1], [0.25, 0.25]]),
        ("agent_max", [[0.2, 1], [1, 1]]),
        ("agent_minmax", [[0, 1], [0, 0]]),
    ],
)
def test_means_are_rescaled_only_on_request(how, expected):
    with pytest.raises(InputError, match=r"instance\.normalise"):
        check_means(Bernoulli(), read_instance("inline", means=[[1, 5], [2, 2]]))
    instance = read_instance("inline", means=np.array([[1, 5], [2, 2]]), normalise=how)
    assert instance.means.tolist() == expected


def test_the_description_is_short_and_has_no_control_codes():
    names = ["\x1b[2Jred", *(f"agent {'x' * 500} {i}" for i in range(999))]
    instance = read_instance("inline", means=[[1]] * 1000, agent_names=names, label="a\nb")
    text = describe(pickle.loads(pickle.dumps(instance)))
    assert text.startswith(r"a\nb: 1000 agents × 1 arm,")
    assert r"\x1b[2Jred" in text
    assert len(text) < 400


@pytest.mark.parametrize(
    ("path", "shape", "total", "welfare"),
    [
        ("movielens_1m_user_genre.npy", (6039, 18), None, 2632.976918),
        ("ml-latest-small", (610, 19), 2480.250380, 202.145961),
        ("pabulib/toulouse_2022_district_7.pb", (154, 10), 308, 30.8),
        ("pabulib/czestochowa_2020_grabowka.pb", (201, 8), 196.8, 24.6),
    ],
)
@pytest.mark.usefixtures("cache")
def test_real_data_gives_the_known_answers(shared_data, path, shape, total, welfare):
    instance = read_instance(shared_data / path)
    assert instance.means.shape == shape
    assert total is None or instance.means.sum() == pytest.approx(total, abs=1e-6)
    assert solve(instance).welfare == pytest.approx(welfare, abs=1e-6)
