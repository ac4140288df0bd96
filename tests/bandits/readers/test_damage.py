"""Any file ends as a matrix or as an InputError, and a small one takes little memory."""

import io
import random
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from numpy.lib import format as npy
from pyarrow import parquet
from scipy.io import savemat

from bandits import InputError, read_instance
from bandits.instances import load_instance
from bandits.readers.damage import in_child
from tests.bandits.readers.mutations import MEANS, mutated, valid_files, written

FILES = valid_files()


@pytest.mark.usefixtures("cache")
@pytest.mark.parametrize("name", FILES)
def test_mutants_of_a_valid_file(saved, name):
    rng, refused = random.Random(name), 0
    config = {"name": name.partition(".")[0], "path": saved(FILES[name], name)}
    if name.endswith(".mat"):  # each takes a process, and other tests read the valid ones
        count = 3
    else:
        count, _ = 30, load_instance(config)
    for _ in range(count):
        saved(mutated(FILES[name], rng), name)
        try:
            assert np.isfinite(load_instance(config).means).all()
        except InputError:
            refused += 1
    assert refused


def test_a_crash_inside_a_library_is_survived(saved):
    content = bytearray(written(lambda stream: savemat(stream, {"A": MEANS})))
    content[content.index(MEANS.tobytes("F")) - 7] = 0x7F  # the type of the numbers
    with pytest.raises(InputError, match=r"a\.mat.* damaged"):
        read_instance(saved(content, "a.mat"))


def take_a_gigabyte(path):
    return len(bytes(10**9))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set on Linux only")
def test_the_child_process_has_a_cap_on_memory(saved):
    with pytest.raises(InputError, match="too much memory"):
        in_child(take_a_gigabyte, saved("small"))


@pytest.mark.parametrize("member", ["agent_names", "guarantee", "means"])
@pytest.mark.parametrize(("descr", "count"), [("<U0", 4 * 10**8), ("<U0", 10**6), ("<f8", 10**8)])
def test_an_array_that_claims_more_than_the_file_can_hold(tmp_path, member, descr, count):
    header = {"descr": descr, "fortran_order": False, "shape": (count,)}
    npy.write_array_header_1_0(claim := io.BytesIO(), header)
    parts = {"means": written(lambda stream: np.save(stream, MEANS)), member: claim.getvalue()}
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        for name, content in parts.items():
            archive.writestr(f"{name}.npy", content)
    with pytest.raises(InputError, match=r"a\.npz (would unpack|holds|has shape)"):
        read_instance(tmp_path / "a.npz")


def test_sparse_indices_that_would_lead_outside_the_matrix(tmp_path):
    parts = {"data": np.ones(0), "indices": np.ones(0, int), "indptr": [0, 10**8, 0]}
    np.savez(tmp_path / "a.npz", format=b"csr", shape=[2, 2], **parts)
    with pytest.raises(InputError, match="damaged"):
        read_instance(tmp_path / "a.npz")


@pytest.mark.parametrize("kind", ["file", "ratings"])
def test_one_long_text_in_every_row_of_a_parquet_file(tmp_path, kind):
    names = pa.DictionaryArray.from_arrays(np.zeros(5000, np.int32), ["x" * 10**6])
    table = pa.table({"user": names, "A": np.ones(5000), "B": np.ones(5000)})
    parquet.write_table(
        table, path := tmp_path / "a.parquet", compression="zstd", store_schema=False
    )
    with pytest.raises(InputError, match=r"out of all proportion|too large"):
        load_instance({"name": kind, "path": path})


def test_every_changed_byte_in_the_metadata_of_a_parquet_column(saved):
    table = pa.table({"A": [0.5, 1]})
    whole = written(lambda stream: parquet.write_table(table, stream, store_schema=False))
    footer, refused = len(whole) - 8 - int.from_bytes(whole[-8:-4], "little"), 0
    for at in range(footer, len(whole) - 8):
        try:
            read_instance(saved(whole[:at] + b"\0" + whole[at + 1 :], "a.parquet"))
        except InputError:
            refused += 1
    assert refused


def test_parquet_text_that_has_no_dictionary_is_read_too(tmp_path):
    table = pa.table({"agent": ["Ana", "Li"], "A": [0.5, 1]})
    encoded = {"use_dictionary": False, "column_encoding": {"agent": "DELTA_BYTE_ARRAY"}}
    parquet.write_table(table, tmp_path / "a.parquet", **encoded)
    assert read_instance(tmp_path / "a.parquet").agent_names == ("Ana", "Li")


def test_an_archive_whose_sizes_cannot_be_trusted(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("means.npy", FILES["file.npy"])
    with pytest.raises(InputError, match="not packed with Deflate"):
        read_instance(tmp_path / "a.npz")


@pytest.mark.parametrize("kind", ["file", "ratings"])
def test_one_endless_row_is_refused_before_the_others_are_padded_to_it(saved, kind):
    path = saved("1" + "," * 50_000 + "1\n" + "1,2,3\n" * 200)
    with pytest.raises(InputError, match="too large"):
        load_instance({"name": kind, "path": path})


def test_formatted_cells_far_from_the_table_are_empty(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([0.5, 0.25])
    for row in 1, 2, 9:
        book.active.cell(row, 16_384).number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    assert read_instance(tmp_path / "a.xlsx").means.tolist() == [[0.5, 0.25]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "a,b\n0.1,{}x\n".format("1" * 130_000)),
        ("a.soi", "#{}x\n1: 1,x\n".format(" " * 10**6)),
        ("a.soi", "1: 1{}x\n".format(" " * 10**6)),
    ],
    ids=["digits", "comment", "ballot"],
)
def test_long_runs_that_would_take_hours_to_backtrack_over(saved, name, content):
    with pytest.raises(InputError, match=name):
        read_instance(saved(content, name))
