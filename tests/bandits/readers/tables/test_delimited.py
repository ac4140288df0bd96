import numpy as np
import pandas as pd
import pytest

from bandits.base.errors import InputError
from bandits.instances import describe, read_instance
from bandits.readers import limits

MEANS = [[0.9, 0.1, 0.5], [0.25, 1, 0], [0.007, 0.4, 0.75]]
BARE = "0.9,0.1,0.5\n0.25,1,0\n0.007,0.4,0.75\n"
NAMED = "agent,Park,Café,Pool\nAna,0.9,0.1,0.5\nZoë B,0.25,1,0\nLi,0.007,0.4,0.75\n"
GERMAN = NAMED.replace(",", ";").replace(".", ",")


def each_line(text, before="", after=""):
    return "".join(f"{before}{line}{after}\n" for line in text.splitlines())


FORMS = {
    "clean": NAMED,
    "mark": NAMED.encode("utf-8-sig"),
    "utf-16": NAMED.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": NAMED.encode("utf-16-le"),
    "utf-32": NAMED.encode("utf-32"),
    "cp1252": GERMAN.encode("cp1252"),
    "decomposed accents": NAMED.replace("é", "e\u0301"),
    "crlf": NAMED.replace("\n", "\r\n"),
    "cr": NAMED.replace("\n", "\r"),
    "sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": each_line(GERMAN.replace(";", '","'), '"', '"'),
    "percentages": "agent,Park,Café,Pool\nAna,90%,10 %,50%\nZoë B,25%,100%,0%\nLi,0.7%,40%,75%",
    "empty rows": "\n,,,\n" + NAMED.replace("\n", "\n \n,,,\n"),
    "margins": each_line(NAMED, ",,", ",,"),
    "title": "Survey of 2024\n" + NAMED,
    "padded title with a number": "Survey,,,\nYear,2024,,\n,,,\n" + NAMED,
    "title as wide as the table": "Parks, pools, cafés, and more\n\n" + NAMED,
    "footnote": NAMED + "\nSource: our survey\n",
    "comments": "# by hand\n" + NAMED + "# Bo,1,1,1\n",
    "spaces": each_line(NAMED.replace(",", " ,\xa0 "), " ", " "),
    "r": '"Park" "Café" "Pool"\n"Ana" 0.9 0.1 0.5\n"Zoë B" 0.25 1 0\n"Li" 7e-3 0.4 0.75\n',
    "remarks": NAMED.replace("Pool", "Pool,Notes").replace(",1,0\n", ",1,0,asked twice\n"),
    "names last": "Park,Café,Pool,Name\n.9,.1,.5,Ana\n.25,1,0,Zoë B\n.007,.4,.75,Li\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_one(saved, form):
    instance = read_instance(saved(FORMS[form]))
    assert instance.means.tolist() == MEANS
    assert instance.arm_names == ("Park", "Café", "Pool")
    assert instance.agent_names == ("Ana", "Zoë B", "Li")


@pytest.mark.parametrize(
    "options", [{}, {"index": False}, {"header": False}, {"sep": ";", "decimal": ","}]
)
def test_what_pandas_writes(saved, options):
    instance = read_instance(saved(pd.DataFrame(MEANS).to_csv(**options)))
    assert instance.means.tolist() == MEANS
    assert instance.arm_names is instance.agent_names is None


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("names", [None, ("a", "b", "c")])
def test_what_numpy_writes(tmp_path, delimiter, names):
    np.savetxt(tmp_path / "a.txt", MEANS, delimiter=delimiter, header=delimiter.join(names or ""))
    instance = read_instance(tmp_path / "a.txt")
    assert (instance.means.tolist(), instance.arm_names) == (MEANS, names)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Gaë Râdé’s"),
        ("cp1250", "Łódź, ul. Piękna"),
        ("cp1251", "Парк Победы"),
        ("cp932", "さくら公園の図書館"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_shown(saved, encoding, name):
    instance = read_instance(saved(f"{name};B\n0,5;0,25\n".encode(encoding)))
    assert instance.arm_names == (name, "B")
    assert f"read as {encoding}" in describe(instance)


@pytest.mark.parametrize(
    ("text", "means"),
    [
        ("0.5", [[0.5]]),
        ("0.5;\n0.25;\n", [[0.5], [0.25]]),
        ("0.5\n0.25\n", [[0.5], [0.25]]),
        ("Survey\nPark\n50 %\n25 %\n", [[0.5], [0.25]]),
        ("1,0\n0,1\n", [[1, 0], [0, 1]]),
        ("Yes,No\n0,1\n1,0\n", [[0, 1], [1, 0]]),
        (",0,1\n0,0,1\n1,1,0\n", [[0, 1], [1, 0]]),
        ("4,2,5\n1,5,3\n", [[4, 2, 5], [1, 5, 3]]),
        ("user_id,A,B\n17,0.5,1\n4,0,1\n", [[0.5, 1], [0, 1]]),
        ("agent,2023,2024\n18-25,0.5,1\n65+,0,1\n", [[0.5, 1], [0, 1]]),
        ("A;B\n1.234,5;−0,5\n12 000;1,500\n", [[1234.5, -0.5], [12000, 1.5]]),
        ("A,B\n1.234,2.125\n", [[1.234, 2.125]]),
    ],
)
def test_plain_cases_need_no_option(saved, text, means):
    assert read_instance(saved(text)).means.tolist() == means


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("0,1\n0.5,0.2\n", "header", {True: [[0.5, 0.2]], False: [[0, 1], [0.5, 0.2]]}),
        ("2023,2024\n0.5,0.2\n", "header", {True: [[0.5, 0.2]], False: [[2023, 2024], [0.5, 0.2]]}),
        ("1,2,3\n5,1,4\n", "header", {True: [[5, 1, 4]], False: [[1, 2, 3], [5, 1, 4]]}),
        ("dose,5,10\nAna,1,0\n", "header", {True: [[1, 0]], False: [[5, 10], [1, 0]]}),
        ("A,B,3\n0.5,0.2,1\n", "header", {True: [[0.5, 0.2, 1]]}),
        ("n,A\n17,0.5\n4,1\n", "row_names", {True: [[0.5], [1]], False: [[17, 0.5], [4, 1]]}),
        ("x,A\nAna,0.5\n7,1\n", "row_names", {True: [[0.5], [1]]}),
        ("1,234;2,500\n", "decimal", {"comma": [[1.234, 2.5]], "point": [[1234, 2500]]}),
        ("1.234;2.500\n", "decimal", {"comma": [[1234, 2500]], "point": [[1.234, 2.5]]}),
        ("0,25\n0,5\n", "decimal", {"comma": [[0.25], [0.5]]}),
        ("Parks, pools\nA,B\n0.5,1\n", "skip_rows", {1: [[0.5, 1]]}),
        ("A,town,B\n0.5,Rome,1\n", "skip_columns", {("town",): [[0.5, 1]]}),
        ("A,B,Mean\n0.5,1,0.75\n", "skip_columns", {("Mean",): [[0.5, 1]]}),
        (",Unnamed: 0,A\n0,0,0.5\n", "skip_columns", {("Unnamed: 0",): [[0.5]]}),
        ("Café,Zoë,No".encode() + b"\xebl\n1,0,1\n", "encoding", {"cp1252": [[1, 0, 1]]}),
    ],
)
def test_doubt_names_the_option_that_settles_it(saved, text, option, readings):
    path = saved(text)
    with pytest.raises(InputError, match=rf"instance\.{option}"):
        read_instance(path)
    for value, means in readings.items():
        assert read_instance(path, **{option: value}).means.tolist() == means


@pytest.mark.parametrize("bad", ["", "abc", "n/a", "NaN", "inf", "#DIV/0!", "1/3", "1_0", "0.5.1"])
@pytest.mark.parametrize(("clean", "skip"), [(BARE, 0), (NAMED, 1), (GERMAN, 1)])
def test_a_bad_cell_anywhere_is_named_by_row_and_column(saved, clean, skip, bad):
    delimiter = ";" if clean is GERMAN else ","
    for i, j in np.ndindex(3, 3):
        rows = [line.split(delimiter) for line in clean.splitlines()]
        rows[i + skip][j + skip] = bad
        with pytest.raises(InputError, match=rf"Row {i + skip + 1}\b.*column {j + skip + 1}\b"):
            read_instance(saved("\n".join(map(delimiter.join, rows))))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("A,B\n", "no numbers"),
        ("A,B\nn/a,n/a\n0.5,1\n", "Row 2, column 1"),
        ("1/3,2/3\n0.5,1\n", "Row 1, column 1"),
        ("1/3,0.5\n2/3,1\n", "Row 1, column 1"),
        ("agent,A,B\nAna,,\nLi,0.5,1\n", "Row 2, column 2 .* empty"),
        ("agent,A,B\nLi,0.5,1\nAna,,\n", "Row 3, column 2 .* empty"),
        ("agent,A,B\nLi,0.5,1\n\nAna,,\nBo,1,1\n", "Row 4, column 2 .* empty"),
        ("agent,A,B\nLi,0.5,1\n,0.5,1\n", "Row 3, column 1 .* empty"),
        (BARE + "0.1,0.1,0.1,0.1\n", "Row 4, column 4 .* outside"),
        (NAMED + "Average,0.4,0.5,0.4\n", "Row 5, .* summary"),
        ("user,town_id,A\n1,5,0.5\n2,5,1\n", "'town_id' .* like ids"),
        ("A,guarantee,Guarantee\n1,0.5,0.5\n", "2 guarantee columns"),
        ("A,min guarantee\n1,0.3\n", "headed just 'guarantee'"),
        (NAMED + "Guarantee,0.3,0.3,0.3\n", "Row 5, .* go in a column"),
        ("A,guarantee\n1,30\n", "from 0 to 1"),
        ('A,B\n0.5,1\n"0.5,1\n0.5,1\n', "Row 3"),
        (NAMED.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(text))


@pytest.mark.parametrize(
    "text",
    ["A,B,Guarantee\n1,0,30%\n", "guarantee,A,B\n0.3,1,0\n", "guarantee,A,B,Name\n0.3,1,0,Li\n"],
)
def test_the_guarantee_column_is_no_arm(saved, text):
    instance = read_instance(saved(text))
    assert (instance.means.tolist(), instance.guarantee.tolist()) == ([[1, 0]], [0.3])
    assert read_instance(saved(text), 0.1).guarantee.tolist() == [0.1]


@pytest.mark.parametrize("form", ["title", "footnote", "comments", "remarks"])
def test_what_is_left_out_is_said(saved, form):
    assert "note: " in describe(read_instance(saved(FORMS[form])))


def test_a_repeated_name_is_noted(saved):
    assert "several agents are named 'Li'" in describe(read_instance(saved(NAMED + "Li,1,1,1")))


def test_rows_past_those_that_tell_the_layout_are_checked_alike(saved):
    text = "agent;A;B\n" + "Ana;0,5;1\n" * 5000
    assert read_instance(saved(text + "Li;25%;0")).means[-2:].tolist() == [[0.5, 1], [0.25, 0]]
    with pytest.raises(InputError, match="Row 5002, column 3"):
        read_instance(saved(text + "Li;0,5;x"))


def test_too_many_rows_are_refused_before_they_are_read(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_AGENTS", 1000)
    assert read_instance(saved("A,B\n" + "0.5,1\n" * 1000)).agents == 1000
    with pytest.raises(InputError, match="too large"):
        read_instance(saved("0.5,1\n0.5,bad\n" + "0.5,1\n" * 2000))
