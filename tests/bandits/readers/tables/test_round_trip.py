"""A matrix written in a random form reads back the same, or the message names what to set."""

import contextlib
import csv
import io
import re
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bandits.base.errors import InputError
from bandits.instances import read_instance

NAMES = ["Ana", "Zoë", "São Paulo", "Park, north", 'The "Pool"', "a;b", "Route 66", "=1+x", "<b>"]
shares = st.one_of(st.sampled_from([0.0, 1.0]), st.integers(0, 1000).map(lambda k: k / 1000))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forms") / "Mes données.CSV"


@st.composite
def tables(draw):
    """Rows of names and floats, and what they hold."""
    n, m = draw(st.integers(1, 5)), draw(st.integers(1, 4))
    means = [[draw(st.one_of(shares, st.floats(0, 1))) for _ in range(m)] for _ in range(n)]

    def labels(count):
        counted, named = list(map(str, range(count))), draw(st.permutations(NAMES))[:count]
        return draw(st.sampled_from([None, counted, named]))

    agents, arms = labels(n), labels(m)
    owed = [draw(shares) for _ in range(n)] if arms and draw(st.booleans()) else None
    rows = [
        ([agents[i]] if agents else []) + means[i] + ([owed[i]] if owed else []) for i in range(n)
    ]
    if arms:
        corner = [draw(st.sampled_from(["", "agent", "Name"]))] if agents else []
        rows.insert(0, corner + arms + ["guarantee"] * bool(owed))
    if arms and arms[0] != "0" and draw(st.booleans()):
        rows.insert(0, ["Survey of 2024"])
    for _ in range(draw(st.integers(0, 2))):
        rows.insert(draw(st.integers(0, len(rows))), [])
    return rows, (means, agents, arms, owed)


@st.composite
def as_text(draw, rows):
    delimiter, mark = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(".,"))
    spell = draw(
        st.sampled_from(
            [repr, "{:.17e}".format, "{:.17g}".format, lambda x: f"{Decimal(repr(x)).scaleb(2)}%"]
        )
    )
    pad, tail = draw(st.sampled_from(["", " "])), [""] * draw(st.integers(0, 2))
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=delimiter,
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    for row in rows:
        cells = [cell if isinstance(cell, str) else spell(cell).replace(".", mark) for cell in row]
        writer.writerow([pad + cell + pad for cell in cells] + tail)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]))
    # A lone "1,0" is two numbers, unless the user says otherwise.
    assume(mark == "." or any(len(row) > 1 for row in rows))
    words = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", ".": "point"}
    return text.getvalue().encode(encoding), {"delimiter": words[delimiter], "decimal": words[mark]}


def check(path, truth, answers):
    means, agents, arms, owed = truth
    answers |= {"header": arms is not None, "row_names": agents is not None}
    options = {}
    while True:
        try:
            instance = read_instance(path, **options)
            break
        except InputError as error:
            asked = set(re.findall(r"instance\.(\w+)", str(error))) & set(answers) - set(options)
            if not asked:
                raise
            options |= {option: answers[option] for option in asked}
    if agents and arms and "0" not in agents + arms and len(arms) > 1:
        assert set(options) <= {"decimal"}, "a table with names leaves no doubt about its layout"
    np.testing.assert_allclose(instance.means, means, rtol=1e-15 if "xlsx" in answers else 0)
    assert instance.agent_names == (tuple(agents) if agents and agents[0] != "0" else None)
    assert instance.arm_names == (tuple(arms) if arms and arms[0] != "0" else None)
    assert owed is None or instance.guarantee.tolist() == owed


@settings(max_examples=500)
@given(tables(), st.data())
def test_text(path, table, data):
    content, answers = data.draw(as_text(table[0]))
    path.write_bytes(content)
    check(path, table[1], answers)


@settings(max_examples=60)
@given(tables(), st.integers(0, 2))
def test_workbook(path, table, margin):
    book = openpyxl.Workbook()
    for i, row in enumerate(table[0], 1):
        for j, value in enumerate(row, 1 + margin):
            cell = book.active.cell(i, j, value)
            cell.data_type = "s" if isinstance(value, str) else "n"
    book.save(path)
    check(path, table[1], {"xlsx": True})


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from([*',;\t\n\n "#%-aé', "0", "1", "2", "0.5", "id", "guarantee"])),
    st.fixed_dictionaries({}, optional={"header": st.booleans(), "row_names": st.booleans()}),
)
def test_any_text_gives_an_instance_or_a_message(path, pieces, options):
    path.write_text("".join(pieces), encoding="utf-8")
    with contextlib.suppress(InputError):
        assert np.isfinite(read_instance(path, **options).means).all()
