"""A random matrix, written in every form that is read, comes back the same."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

from bandits import InputError, read_instance
from bandits.instances import load_instance


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@st.composite
def ratings(draw):
    """Stars from 0 (unrated) to 5 with no empty row or column, and a generator to go on with."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, m = draw(st.integers(1, 12)), draw(st.integers(1, 11))
    stars = rng.integers(1, 6, (n, m)) * (rng.random((n, m)) < draw(st.sampled_from([0.4, 1])))
    for k in range(max(n, m)):
        stars[k % n, k % m] = rng.integers(1, 6)
    return stars, rng


def labelled(means):
    n, m = means.shape
    return pd.DataFrame(means, [f"P{i}" for i in range(n)], [f"arm {j}" for j in range(m)])


MATRICES = {
    "a.csv": lambda path, a: labelled(a).to_csv(path),
    "a.xlsx": lambda path, a: labelled(a).to_excel(path),
    "a.parquet": lambda path, a: labelled(a).to_parquet(path),
    "bare.parquet": lambda path, a: pd.DataFrame(a).to_parquet(path),
    "a.npy": np.save,
    "a.npz": np.savez,
    **{
        f"{form}.npz": lambda path, a, form=form: sparse.save_npz(
            path, sparse.coo_array(a).asformat(form)
        )
        for form in ("csr", "csc", "coo", "dia", "bsr")
    },
}

MATLAB = {  # each is read by a process of its own, so these are tried once
    "a.mat": lambda path, a: savemat(path, {"A": a}, do_compression=True),
    "old.mat": lambda path, a: savemat(path, {"A": a}, format="4"),
    "sparse.mat": lambda path, a: savemat(path, {"A": sparse.csc_array(a)}),
}


@pytest.mark.parametrize("name", MATLAB)
def test_as_matlab_saves_it(folder, name):
    MATLAB[name](folder / name, means := np.array([[0.2, 0, 1], [0, 0.6, 0.4]]))
    assert read_instance(folder / name).means.tolist() == means.tolist()


@settings(max_examples=20)
@given(ratings())
def test_as_a_matrix(folder, drawn):
    means = drawn[0] / 5
    for name, write in MATRICES.items():
        write(folder / name, means)
        assert read_instance(folder / name).means.tolist() == means.tolist(), name


@settings(max_examples=150)
@given(ratings(), st.data())
def test_as_a_long_table(folder, drawn, data):
    stars, rng = drawn
    users, items = stars.nonzero()
    ids = data.draw(st.sampled_from([lambda k: k + 3, lambda k: 977 * k, "é, {:02}".format]))
    table = pd.DataFrame({"user": map(ids, users), "item_id": map(ids, items)})
    table["rating"] = stars[users, items] / 2
    table = table.sample(frac=1, random_state=rng, ignore_index=True)
    if data.draw(st.booleans()):
        table["timestamp"] = rng.integers(10**9, 2 * 10**9, len(table))
    header = data.draw(st.booleans())
    if header:
        table = table.assign(remark='so "so"').sample(frac=1, axis=1, random_state=rng)
    shape = {"header": header, "index": header and data.draw(st.booleans())}
    path = folder / data.draw(st.sampled_from(["long.csv"] * 6 + ["long.parquet", "long.xlsx"]))
    if path.suffix == ".csv":
        delimiter, mark = data.draw(st.sampled_from([",.", ";,", "\t.", "|.", "\t,"]))
        encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        table.to_csv(path, sep=delimiter, decimal=mark, encoding=encoding, **shape)
    elif path.suffix == ".xlsx":
        table.to_excel(path, **shape)
    else:
        table.to_parquet(path, index=shape["index"])
    means = load_instance({"name": "ratings", "path": path}).means
    assert means.tolist() == (stars / stars.max()).tolist()
    if header:
        assert read_instance(path).means.tolist() == means.tolist()


def group(alternatives):
    listed = ",".join(str(j + 1) for j in alternatives)
    return listed if len(alternatives) == 1 else f"{{{listed}}}"


@settings(max_examples=60)
@given(ratings())
def test_as_ballots(folder, drawn):
    stars, rng = drawn
    n, m = stars.shape
    counts = rng.integers(1, 4, n)

    def read(kind, levels_of):
        lines = [f"# DATA TYPE: {kind}", f"# NUMBER ALTERNATIVES: {m}"]
        for count, row in zip(counts, stars, strict=True):
            groups = (group(np.flatnonzero(row == level)) for level in levels_of(row))
            lines.append(f"{count}: {','.join(groups)}")
        (folder / "ballots").write_text("\n".join(lines))
        return read_instance(folder / "ballots").means[counts.cumsum() - 1]

    assert read("cat", lambda row: range(5, -1, -1)).tolist() == (stars / 5).tolist()
    ranks = pd.DataFrame(stars).where(stars > 0).rank(axis=1, ascending=False) - 1
    longest = (stars > 0).sum(axis=1).max()
    ordinal = ((longest - ranks) / longest).fillna(0).to_numpy()
    assert read("toi", lambda row: sorted(set(row) - {0}, reverse=True)) == pytest.approx(ordinal)

    lines = ["META", "key;value", "vote_type;scoring", "max_points;5", "PROJECTS", "project_id"]
    lines += [*map(str, range(m)), "VOTES", "vote;points"]
    for row in stars:
        lines.append(
            ";".join(",".join(map(str, part)) for part in (row.nonzero()[0], row[row > 0]))
        )
    (folder / "scores.pb").write_text("\n".join(lines))
    assert read_instance(folder / "scores.pb").means.tolist() == (stars / 5).tolist()


PIECES = [*',,,\t\n\n\n "#{}:a', "0", "1", "2", "7", "0.5", "NA", "user,item,rating\n", "1: "]


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(PIECES), min_size=4), st.sampled_from(["ratings", "preflib", "file"])
)
def test_any_text_gives_an_instance_or_a_message(folder, pieces, name):
    (folder / "text").write_text("".join(pieces))
    options = {"missing": "agent_mean"} if name == "file" else {}
    with contextlib.suppress(InputError):
        instance = load_instance({"name": name, "path": folder / "text", **options})
        assert np.isfinite(instance.means).all()


@pytest.mark.parametrize("name", ["a.parquet", "csr.npz"])
def test_a_file_cut_short_gives_a_message(folder, name):
    MATRICES[name](path := folder / name, np.eye(3) / 2)
    whole = path.read_bytes()
    for length in range(5, len(whole) - 8, max(len(whole) // 25, 1)):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError):
            read_instance(path)


def test_matlab_names_guarantees_and_the_choice_of_a_variable(folder):
    names = {"arm_names": np.array(["Park", "Pool"], object), "agent_names": ["Ana", "Li"]}
    savemat(path := folder / "two.mat", {"A": np.eye(2), "B": np.ones((2, 2)), **names})
    with pytest.raises(InputError, match=r"instance\.array"):
        read_instance(path)
    instance = read_instance(path, array="A")
    assert (instance.agent_names, instance.arm_names) == (("Ana", "Li"), ("Park", "Pool"))
    savemat(path, {"A": np.eye(2), "T": 1000, "guarantee": [0.2, 0.4]})
    assert read_instance(path).guarantee.tolist() == [0.2, 0.4]


def test_a_huge_sparse_matrix_is_refused_before_it_is_filled(folder):
    sparse.save_npz(folder / "huge.npz", sparse.coo_array((10**6, 10**4)))
    with pytest.raises(InputError, match="too large"):
        read_instance(folder / "huge.npz")
