import csv
import dataclasses
import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.solvers.optimum import nothing_to_learn
from orchestrator.config.stop_rule import StopRule
from orchestrator.report import load_results, read_sweep, report_files, write_report, write_tables
from tests.orchestrator.report.sweeps import (
    HOSTILE,
    hostile_sweep,
    make_cell,
    make_instance,
    make_sweep,
)

FINALS = ["welfare_regret", "fairness_regret", "shortfall"]
ERRORS = [f"{name}_se" for name in FINALS]
AXES = {"policy": ["explore_first", "ucb1"], "policy.alpha": [0.5, 0.7], "instance": ["a"]}


def rows(file):
    with file.open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text))


def stopped_sweep():
    sweep = make_sweep(AXES, instance=Instance(np.diag([1, 0.5]), floor=[0.1, 0.3]))
    fields = {"stopped": "max_seeds", "key": "abc", "recipe": {"policy": {"alpha": 0.5}}}
    cells = [dataclasses.replace(cell, **fields) for cell in sweep.cells]
    return dataclasses.replace(sweep, cells=cells, stop=StopRule(0.1, True), store="store")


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
    lines = (tmp_path / "summary.csv").read_text().splitlines()
    assert [",".join(line.split(",")[:11]) for line in lines] == [
        ",".join(["cell", "policy", "instance", "policy.alpha", "status", *FINALS, *ERRORS]),
        "0,explore_first,a,0.5,finished,-2.0,6.0,3.0,1.0,2.0,1.0",
        "1,explore_first,a,0.7,finished,-2.0,6.0,3.0,1.0,2.0,1.0",
        "2,ucb1,a,0.5,failed,,,,,,",
        "3,ucb1,a,0.7,failed,,,,,,",
    ]
    first, *_, failed = rows(tmp_path / "summary.csv")
    assert list(first)[11:] == [*(f"{m}_{end}" for m in FINALS for end in ("low", "high")), "seeds"]
    ends = float(first["welfare_regret_low"]), float(first["welfare_regret_high"])
    assert ends == pytest.approx((-2 - 12.7062, -2 + 12.7062))  # Student's t, 1 degree of freedom
    assert (first["seeds"], failed["seeds"], failed["shortfall_low"]) == ("2", "0", "")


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
    assert list(nash.items())[11:14] == [
        ("nash_regret", "3.0"),
        ("nash_regret_se", "0.0"),
        ("released", "True"),
    ]
    assert (plain["nash_regret"], plain["released"]) == ("", "False")
    assert [row["nash_regret"] for row in rows(tmp_path / "seeds.csv")] == [""] * 8 + ["3.0"] * 8


@pytest.mark.parametrize(
    "sweep",
    [
        hostile_sweep(),
        stopped_sweep(),
        make_sweep(AXES, seeds=1, nash=[np.inf]),
        make_sweep(AXES, failed=True),
    ],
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


def test_figures_of_an_earlier_sweep_go_and_the_users_own_stay(tmp_path):
    write_report(make_sweep({"policy.alpha": [0.5, 0.7]}), tmp_path)
    assert (tmp_path / "figures/against_policy_alpha.pdf").exists()
    (tmp_path / "figures/regret_for_the_paper.pdf").write_text("mine")
    written = write_report(make_sweep(failed=True), tmp_path)
    assert list(written) == ["report.html"]
    assert [file.name for file in tmp_path.glob("figures/*")] == ["regret_for_the_paper.pdf"]


def test_the_page_opens_with_what_must_be_known_first():
    sweep = stopped_sweep()
    sweep.cells[0] = make_cell(instance=Instance(np.eye(2)))
    page = report_files(sweep)["report.html"].decode()
    cut_short, nothing = re.findall('<p class="alert">(.*)</p>', page)
    assert cut_short.startswith("3 cells reached stop.max_seeds")
    assert "1 (explore_first" in cut_short
    assert html.unescape(nothing) == nothing_to_learn(
        sweep.cells[0].instance, sweep.cells[0].optimum
    )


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
        (lambda file: np.savez(file, index=_index(format=99)), "has format 99"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, spoil, message):
    write_tables(make_sweep(), tmp_path)
    spoil(tmp_path / "results.npz")
    with pytest.raises(InputError, match=message):
        load_results(tmp_path)
