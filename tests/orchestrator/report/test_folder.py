import csv
import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits.errors import InputError
from bandits.instance import Instance
from orchestrator.report import load_results, read_sweep, write_tables
from tests.orchestrator.report.sweeps import HOSTILE, hostile_sweep, make_instance, make_sweep

FINALS = ["welfare_regret", "fairness_regret", "shortfall"]
ERRORS = [f"{name}_se" for name in FINALS]
AXES = {"policy": ["explore_first", "ucb1"], "policy.alpha": [0.5, 0.7], "instance": ["a"]}


def rows(file):
    with file.open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text))


def same(a, b):
    if dataclasses.is_dataclass(a) or isinstance(a, Instance):
        return all(same(getattr(a, key), getattr(b, key)) for key in vars(a))
    if isinstance(a, dict):
        return list(a) == list(b) and all(same(a[key], b[key]) for key in a)
    if isinstance(a, list):
        return len(a) == len(b) and all(map(same, a, b))
    return np.array_equal(a, b, equal_nan=True) if isinstance(a, np.ndarray) else a == b


def test_summary_has_a_row_a_cell_and_each_column_once(tmp_path):
    def each(swept):
        return {"failed": swept["policy"] == "ucb1", "welfare": [-1, -3], "fairness": [4, 8]}

    write_tables(make_sweep(AXES, each), tmp_path)
    assert (tmp_path / "summary.csv").read_text().splitlines() == [
        ",".join(["cell", "policy", "instance", "policy.alpha", "status", *FINALS, *ERRORS]),
        "0,explore_first,a,0.5,finished,-2.0,6.0,3.0,1.0,2.0,1.0",
        "1,explore_first,a,0.7,finished,-2.0,6.0,3.0,1.0,2.0,1.0",
        "2,ucb1,a,0.5,failed,,,,,,",
        "3,ucb1,a,0.7,failed,,,,,,",
    ]


@settings(max_examples=25)
@given(st.lists(st.floats(-1e100, 1e100), min_size=1, max_size=4))
def test_seeds_keep_every_bit_and_no_timing(tmp_path_factory, values):
    folders = [tmp_path_factory.mktemp("out") for _ in range(2)]
    for seconds, folder in enumerate(folders):
        write_tables(make_sweep(welfare=values, fairness=np.abs(values), seconds=seconds), folder)
    found = rows(folders[0] / "seeds.csv")
    assert list(found[0]) == ["cell", "seed", *FINALS]
    assert [float(row["welfare_regret"]) for row in found] == values
    assert (folders[0] / "seeds.csv").read_bytes() == (folders[1] / "seeds.csv").read_bytes()


def test_nash_and_released_columns_come_only_with_such_cells(tmp_path):
    def each(swept):
        return {"nash": np.full(8, 3.0), "released": True} if swept["nash_regret"] else {}

    write_tables(make_sweep({"nash_regret": [False, True]}, each), tmp_path)
    plain, nash = rows(tmp_path / "summary.csv")
    assert list(nash)[3] == "swept.nash_regret"
    assert list(nash.items())[-3:] == [
        ("nash_regret", "3.0"),
        ("nash_regret_se", "0.0"),
        ("released", "True"),
    ]
    assert (plain["nash_regret"], plain["released"]) == ("", "False")
    assert [row["nash_regret"] for row in rows(tmp_path / "seeds.csv")] == [""] * 8 + ["3.0"] * 8


@pytest.mark.parametrize(
    "sweep",
    [hostile_sweep(), make_sweep(AXES, seeds=1, nash=[np.inf]), make_sweep(AXES, failed=True)],
)
def test_a_saved_sweep_reads_back_whole(tmp_path, sweep):
    written = write_tables(sweep, tmp_path)
    assert sorted(written) == sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert same(sweep, read_sweep(tmp_path))
    assert len(load_results(tmp_path).summary) == len(sweep.cells)


def test_frames_agree_with_the_files_and_hold_the_curves(tmp_path):
    sweep = make_sweep(AXES)
    write_tables(sweep, tmp_path)
    results = load_results(str(tmp_path))
    for frame, name in ((results.summary, "summary.csv"), (results.seeds, "seeds.csv")):
        pd.testing.assert_frame_equal(frame, pd.read_csv(tmp_path / name))
    curves, summary = results.curves.query("cell == 2"), sweep.cells[2].summary
    np.testing.assert_array_equal(curves["round"], summary.rounds)
    np.testing.assert_array_equal(curves["shortfall_high"], summary.curves["shortfall"].high)


def test_a_matrix_is_saved_once_however_many_cells_use_it(tmp_path):
    means = make_instance(6039, 18).means

    def each(swept):
        return {"instance": Instance(means, swept["guarantee"])}

    write_tables(make_sweep({"guarantee": [0.01, 0.02], **AXES}, each), tmp_path)
    assert means.nbytes < (tmp_path / "results.npz").stat().st_size < 1.5 * means.nbytes


def test_tables_of_an_earlier_sweep_do_not_linger(tmp_path):
    write_tables(make_sweep(AXES), tmp_path)
    assert (tmp_path / "tables/leaderboard.md").exists()
    write_tables(make_sweep(), tmp_path)
    assert not list(tmp_path.glob("tables/leaderboard*"))


def test_no_name_is_a_formula_or_a_control_code_in_any_csv(tmp_path):
    write_tables(hostile_sweep(), tmp_path)
    fields = [v for file in tmp_path.rglob("*.csv") for row in rows(file) for v in row.values()]
    assert {"'=1+1", HOSTILE[0]} <= set(fields)
    assert all(field.isprintable() and not field.startswith("=") for field in fields)
    assert load_results(tmp_path).summary.policy[2] == "=1+1"


def _index(**index):
    return np.frombuffer(json.dumps(index).encode(), np.uint8)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.unlink(), "no results.npz"),
        (lambda file: file.write_bytes(b""), "damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:900]), "damaged"),
        (lambda file: np.savez(file, index=np.array([{"format": 1}])), "damaged"),  # a pickle
        (lambda file: np.savez(file, index=_index(format=1)), "damaged"),
        (lambda file: np.savez(file, index=_index(format=2)), "has format 2"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, spoil, message):
    write_tables(make_sweep(), tmp_path)
    spoil(tmp_path / "results.npz")
    with pytest.raises(InputError, match=message):
        load_results(tmp_path)
