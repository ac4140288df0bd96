import numpy as np
import pandas as pd
import pytest

from bandits import InputError, read_instance
from bandits.instances import describe
from tests.bandits.readers.advice import followed

GAPPED = np.array([[0.2, 0.4, np.nan], [0.6, 0.8, 1], [np.nan, 0.3, 0.5]])
FILLED = {
    0: [[0.2, 0.4, 0], [0.6, 0.8, 1], [0, 0.3, 0.5]],
    0.5: [[0.2, 0.4, 0.5], [0.6, 0.8, 1], [0.5, 0.3, 0.5]],
    "agent_mean": [[0.2, 0.4, 0.3], [0.6, 0.8, 1], [0.4, 0.3, 0.5]],
    "arm_mean": [[0.2, 0.4, 0.75], [0.6, 0.8, 1], [0.4, 0.3, 0.5]],
    "drop": [[0.6, 0.8, 1]],
}
FRAME = pd.DataFrame(GAPPED, ["Ana", "Bo", "Li"], ["X", "Y", "Z"])
WRITERS = {
    "bare.csv": lambda path: FRAME.to_csv(path, header=False, index=False),
    "named.csv": FRAME.to_csv,
    "r.csv": lambda path: FRAME.to_csv(path, na_rep="NA"),
    "dashes.tsv": lambda path: FRAME.to_csv(path, sep="\t", na_rep="-"),
    "book.xlsx": FRAME.to_excel,
    "frame.parquet": FRAME.to_parquet,
    "array.npy": lambda path: np.save(path, GAPPED),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_rule_in_each_format(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    with pytest.raises(InputError, match=r"instance\.missing=0"):
        read_instance(path)
    for rule, means in FILLED.items():
        instance = read_instance(path, missing=rule)
        assert instance.means == pytest.approx(np.array(means))
        assert "2 cells are missing (22.2%)" in describe(instance)


def test_a_dropped_agent_takes_its_name_and_guarantee_along(saved):
    path = saved("agent,X,Y,guarantee\nAna,99,0.5,0.1\nLi,0.2,1,0.3\n")
    instance = read_instance(path, missing="drop", missing_values=99)
    assert (instance.agent_names, instance.guarantee.tolist()) == (("Li",), [0.3])


def test_a_missing_guarantee_is_not_filled_in(saved):
    with pytest.raises(InputError, match="guarantee of Ana"):
        read_instance(saved("agent,X,Y,guarantee\nAna,1,0.5,\nLi,0.2,1,0.3\n"), missing=0)


def test_a_row_of_text_is_not_filled_in_unsaid(saved):
    table = "agent,X,Y\nAna,1,\nLi,0.2,1\n"
    assert "'Source: us'" in describe(read_instance(saved(table + "Source: us"), missing=0))
    assert read_instance(saved(f"```csv\n{table}```"), missing=0).agents == 2


def test_the_advice_for_a_table_from_r(saved):
    path = saved('"","V1","V2"\n"1",0.8,0.4\n"2",NA,1\n')
    assert followed(path).means.tolist() == [[0.8, 0.4], [0, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [("X,Y\n,1\n0.5,NA\n", "leaves none"), ("X,Y\n1,1\n0.5,inf\n", "'inf', not a number")],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(content), missing="drop")
