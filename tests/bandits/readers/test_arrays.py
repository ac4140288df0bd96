import gzip
import io
import pickle
import zipfile

import numpy as np
import pytest
from numpy.lib import format as npy

from bandits.base.errors import InputError
from bandits.instances import describe, read_instance
from bandits.readers import limits

MEANS = np.array([[1, 0, 1], [0, 1, 1]])


def as_npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def as_npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


@pytest.mark.parametrize("dtype", ["f8", ">f4", "f2", "i1", "u8", "?"])
@pytest.mark.parametrize("order", "CF")
def test_any_real_type_and_order(saved, dtype, order):
    array = MEANS.astype(dtype, order=order)
    for path in (saved(as_npy(array), "A.NPY"), saved(as_npz(A=array), "a.npz")):
        assert read_instance(path).means.tolist() == MEANS.tolist()


def test_npz_carries_names_and_guarantees(saved):
    names = {"agent_names": ["Zoë", "Li"], "arm_names": [b"a", b"b", b"c"]}
    content = as_npz(means=MEANS, noise=MEANS / 2, guarantee=[0.1, 0.2], **names)
    instance = read_instance(saved(content, "a.npz"))
    assert (instance.agent_names, instance.arm_names) == (("Zoë", "Li"), ("a", "b", "c"))
    assert instance.guarantee.tolist() == [0.1, 0.2]
    assert "left out ['noise']" in describe(instance)


def test_the_choice_among_arrays_is_the_users(saved):
    path = saved(as_npz(a=MEANS, b=MEANS / 2), "a.npz")
    with pytest.raises(InputError, match=r"\['a', 'b'\].*instance\.array"):
        read_instance(path)
    assert read_instance(path, array="b").means.max() == 0.5


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(saved, tmp_path):
    trap = np.array([[Trap(tmp_path / "sprung")]])
    forms = (
        as_npy(trap),
        as_npz(means=trap),
        as_npz(means=MEANS, arm_names=trap),
        pickle.dumps(trap),
    )
    for content in forms:
        with pytest.raises(InputError, match="pickle"):
            read_instance(saved(content, "a.npy"))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_npy(np.ones(3)), r"shape \(3,\)"),
        (as_npy(np.ones((2, 2, 2))), "shape"),
        (as_npy(np.ones((0, 2))), "shape"),
        (as_npy(MEANS * 1j), "complex"),
        (as_npy(MEANS.astype(str)), "real numbers"),
        (as_npy([[0.5, np.nan]]), "Row 1, column 2 .* missing"),
        (as_npz(), "not .xlsx or .npz"),
        (gzip.compress(b"0.5,0.5"), "gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"old \.xls"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"META\r\nkey;value", "instance=pabulib"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_content_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(content, "a.npy"))


@pytest.mark.parametrize("whole", [as_npy(MEANS), as_npz(means=MEANS)], ids=["npy", "npz"])
def test_a_file_cut_anywhere_is_refused(saved, whole):
    for length in range(len(whole)):
        with pytest.raises(InputError):
            read_instance(saved(whole[:length], "a.npy"))


def test_damage_anywhere_in_an_npz_is_refused_or_harmless(saved):
    whole = as_npz(means=MEANS)
    for place in range(len(whole)):
        damaged = bytearray(whole)
        damaged[place] ^= 0x55
        try:
            means = read_instance(saved(damaged, "a.npz")).means
        except InputError:
            continue
        assert means.tolist() == MEANS.tolist()


@pytest.mark.parametrize("shape", [(10**12, 2), (2, 10**12), (10**6, 5000)])
def test_a_huge_shape_is_refused_from_the_header_alone(saved, tmp_path, shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(buffer := io.BytesIO(), header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("means.npy", buffer.getvalue())
    for path in (saved(buffer.getvalue(), "a.npy"), tmp_path / "a.npz"):
        with pytest.raises(InputError, match=r"too large.*limits"):
            read_instance(path)


@pytest.mark.parametrize("name", ["a.npz", "a.xlsx", "a.zip"])
def test_an_archive_is_judged_by_what_it_unpacks_to(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_BYTES", 10**5)
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("part", bytes(10**6))
    with pytest.raises(InputError, match=f"Unpacked, {name} is too large"):
        read_instance(tmp_path / name)


@pytest.mark.parametrize("name", ["a.csv", "a.pb"])
def test_a_huge_file_is_refused_unread(saved, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="too large"):
        read_instance(saved(bytes(11), name))
