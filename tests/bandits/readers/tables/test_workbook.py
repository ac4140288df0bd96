import datetime
import re
import zipfile

import openpyxl
import pandas as pd
import pytest

from bandits.base.errors import InputError
from bandits.instances import describe, read_instance

ROWS = [["agent", "Park", "Pool"], ["Ana", 0.9, 0.1], ["Li", 0, 1]]
MEANS = [[0.9, 0.1], [0, 1]]


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        workbook = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "BOOK.XLSX")
        return tmp_path / "BOOK.XLSX"

    return save


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: change(archive.read(name)) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_what_pandas_writes(tmp_path):
    pd.DataFrame(MEANS).to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    assert read_instance(tmp_path / "a.xlsx").means.tolist() == MEANS


def test_the_one_sheet_with_numbers_is_read(book):
    instance = read_instance(book(about=[["Read me"]], data=ROWS))
    assert instance.means.tolist() == MEANS
    assert "sheet 'data'" in describe(instance)


def test_the_choice_among_sheets_is_the_users(book):
    path = book(**{"2023": [[0.5]], "2024": ROWS})
    for options in ({}, {"sheet": "2025"}):
        with pytest.raises(InputError, match=r"instance\.sheet"):
            read_instance(path, **options)
    instance = read_instance(path, sheet=2024)
    assert (instance.name, instance.means.tolist()) == ("BOOK.XLSX 2024", MEANS)


def test_numbers_typed_as_text_do_not_change_real_numbers(book):
    assert read_instance(book(a=[[1.234, "0,5", "25%"]])).means.tolist() == [[1.234, 0.5, 0.25]]


@pytest.mark.parametrize("bad", [None, "=B3*2", "#N/A", True, datetime.date(2024, 5, 1)])
def test_a_cell_without_a_number_is_named(book, bad):
    with pytest.raises(InputError, match="Row 4, column 2"):
        read_instance(book(a=[*ROWS, ["Bo", bad, 1]]))


def test_a_formula_gives_its_saved_value(book):
    path = rewrite(
        book(a=[[0.5, "=A1/2"]]), lambda x: re.sub(rb"<v ?/>|<v></v>", b"<v>0.25</v>", x)
    )
    assert read_instance(path).means.tolist() == [[0.5, 0.25]]


def test_a_wrong_stated_size_cuts_nothing_off(book):
    path = rewrite(book(a=ROWS), lambda part: part.replace(b"A1:C3", b"A1:B2"))
    assert read_instance(path).means.tolist() == MEANS


@pytest.mark.parametrize(
    "damage",
    [
        lambda part: part[:-20],
        lambda part: part.replace(b"</sheetData>", b""),
        lambda part: part.replace(b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "x">]><worksheet'),
        lambda part: part.replace(b'<row r="3"', b'<row r="2000000000"'),
    ],
    ids=["cut", "unclosed", "entities", "endless"],
)
def test_an_unsound_workbook_is_refused(book, damage):
    with pytest.raises(InputError, match="XLSX is damaged"):
        read_instance(rewrite(book(a=ROWS), damage))
