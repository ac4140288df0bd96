"""LaTeX tables: their numbers, and how pdfLaTeX sets them."""

import random
import re
import shutil
import subprocess
from dataclasses import replace
from decimal import Decimal
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandits.base.errors import InputError
from orchestrator.report.grid import Grid
from orchestrator.report.tables import TABLES, make_tables
from orchestrator.report.tables.latex import latex_of
from orchestrator.report.tables.latex_text import latex_text, printed_width
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import FROM_ZERO, rounded_to_interval
from orchestrator.results.statistics import Estimate
from tests.orchestrator.report.papers import SWEEPS, THREE, results_of
from tests.orchestrator.report.sweeps import HOSTILE

NAME = Column("name", "Name", "text", names_row=True)
LETTERS = [chr(code) for code in (*range(0x20, 0x7F), *range(0xA0, 0x180), *range(0x391, 0x3CA))]


@pytest.mark.parametrize(
    ("value", "reach", "text"),
    [
        (1234.567, 0.1234, "1,234.57 ± 0.12"),
        (-12345.6, 1234, "−12,300 ± 1,200"),
        (5.4321, 0.0996, "5.43 ± 0.10"),
        (-0.01, 25, "0 ± 25"),
        (2.345e-6, 1.2e-7, "(2.35 ± 0.12)×10⁻⁶"),
        (3.21e15, 4.5e14, "(3.21 ± 0.45)×10¹⁵"),
        (250, 0, "250 ± 0"),
        (7, float("nan"), "7.00"),
        (float("inf"), float("nan"), "∞"),
    ],
)
def test_a_mean_ends_at_the_second_digit_of_its_interval(value, reach, text):
    assert (
        rounded_to_interval(value * (1 + 1e-12), value - reach, value * (1 + 1e-12) + reach) == text
    )


def test_a_cut_interval_is_rounded_alike():
    assert rounded_to_interval(17.04, -23.1, 57.2, FROM_ZERO) == "17 (0 to 57)"


@given(st.floats(-1e6, 1e6), st.floats(1e-2, 1e6))
def test_rounding_moves_neither_number_by_more_than_a_twentieth_of_the_reach(value, reach):
    text = rounded_to_interval(value, value - reach, value + reach)
    mean, half = map(Decimal, text.replace(",", "").replace("−", "-").split(" ± "))
    assert mean.as_tuple().exponent == half.as_tuple().exponent
    assert len(half.normalize().as_tuple().digits) <= 2
    assert (float(mean), float(half)) == pytest.approx((value, reach), abs=0.0503 * reach)


@given(st.text(st.sampled_from(list("\\`*_{}[]()<>|&~$!#%^:/.-+=@'\"a1 \n")), min_size=1))
def test_a_name_stays_text(name):
    harmless = r"\\texttt\{\\symbol\{34\}\}|\\symbol\{36\}|\\[&%#_{}]|\\text[a-z]+\{\}|\{[][*`'-]\}"
    assert not set(re.sub(harmless, "", latex_text(name))) & set('\\&%$#_{}~^[*\n"')


@given(st.integers(1, 30), st.integers(1, 150), st.floats(2, 7))
def test_a_split_table_has_each_number_once_and_in_its_named_row(width, height, inches):
    columns = [Column(f"c{n}", f"c{n}", over=f"group {n // 3}") for n in range(width)]
    rows = [[f"r{m}", *(100_000 + 1000 * n + m for n in range(width))] for m in range(height)]
    found = []
    for part in latex_of(Table("t", [NAME, *columns], rows), inches).split("\\toprule")[1:]:
        head, body = part.split("\\bottomrule")[0].split("\\midrule\n")
        headings = re.findall(r"& c(\d+)", head)
        for line in body.splitlines():
            name, *texts = line.removesuffix(" \\\\").split(" & ")
            found += [(name, n, text) for n, text in zip(headings, texts, strict=True)]
    every = [(row[0], str(n), f"{row[1 + n]:,}") for row in rows for n in range(width)]
    assert sorted(found) == sorted(every)


def test_chosen_columns_come_with_the_names_of_the_rows_and_make_one_tabular():
    results, columns = results_of("few"), ["fairness_regret", "welfare_regret"]
    frame = results.table(columns=columns)
    assert list(frame)[:4] == ["instance", "horizon", "policy", "welfare_regret"]
    assert frame.equals(results.table()[list(frame)])
    assert len(list(frame)) == 9
    text = results.table(cells={"instance.seed": 0}, columns=columns, form="latex")
    assert (text.count("\\begin{tabular}"), text.count("toy seed=0, T = 100,000")) == (1, 1)
    row = frame.iloc[0]
    mean = rounded_to_interval(row.welfare_regret, row.welfare_regret_low, row.welfare_regret_high)
    assert f"{latex_text(row.policy)} & {latex_text(mean)} & " in text
    assert "Shortfall" not in results.table(columns="seeds", form="markdown").split("\n")[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["regret"]}, "Choose among those of 'ranking': .*welfare_regret"),
        ({"columns": []}, "Choose among"),
        ({"columns": 3}, "Choose among"),
        ({"size": "one_column"}, 'form="latex"'),
        ({"size": "wide", "form": "latex"}, "two_columns"),
    ],
)
def test_a_wrong_column_or_size_is_named(options, message):
    with pytest.raises(InputError, match=message):
        results_of("aims").table(**options)


@pytest.fixture
def typeset(tmp_path):
    """Gives pdfLaTeX's log for a document whose text has that width. It leaves paper.pdf."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex: Debian's texlive-latex-base and texlive-latex-recommended")
    if subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("needs booktabs: Debian's texlive-latex-recommended")

    def run(body, width=3.3):
        (tmp_path / "paper.tex").write_text(
            f"\\documentclass{{article}}\\usepackage{{booktabs}}\\pagestyle{{empty}}"
            f"\\setlength{{\\textwidth}}{{{width}in}}\\hfuzz=0pt\n"
            f"\\begin{{document}}\n{body}\n\\end{{document}}\n",
            "utf-8",
        )
        command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=batchmode"]
        done = subprocess.run([*command, "paper.tex"], cwd=tmp_path, capture_output=True)
        log = (tmp_path / "paper.log").read_text("utf-8", "replace")
        assert done.returncode == 0, log[-2000:]
        return log

    return run


@cache
def tables_in(sweep):
    """With enough rows for several pages."""
    tables = make_tables(Grid(results_of(sweep)._sweep))
    return [replace(table, rows=table.rows[:70]).for_readers() for table in tables if table.rows]


def complaints(log):
    return re.findall(
        r"^(?:Overfull|Missing character|LaTeX Warning: Float too large).*", log, re.M
    )


@pytest.mark.system
@pytest.mark.parametrize(("size", "width"), [("one_column", 3.3), ("two_columns", 6.75), (2, 2)])
def test_every_table_compiles_with_no_overfull_box(typeset, size, width):
    tables = {
        (sweep, table.name): latex_of(table, size) for sweep in SWEEPS for table in tables_in(sweep)
    }
    assert {name for _, name in tables} == set(TABLES)
    assert complaints(typeset("\n".join(tables.values()), width)) == []


@pytest.mark.system
def test_any_labels_and_columns_fit(typeset):
    results, chance, tables = results_of("aims"), random.Random(0), []
    keys = {table.name: [column.key for column in table.columns] for table in tables_in("aims")}
    letters = [*LETTERS, *"農   "]
    for name in ["ranking", "spread", "comparisons", "agents", "reported"] * 6:
        named = THREE[0], "shortfall", "bonus"
        labels = {key: "".join(chance.choices(letters, k=chance.randint(1, 30))) for key in named}
        columns = chance.sample(keys[name], chance.randint(1, 5))
        tables.append(results.table(name, {"aim": 0.3}, labels, form="latex", columns=columns))
    assert complaints(typeset("\n".join(tables))) == []


@pytest.mark.system
def test_the_check_fails_a_table_that_is_too_wide_or_too_tall(typeset):
    results = results_of("many")
    wide = results.table("standings", form="latex", size="two_columns")
    tall = results.table(form="latex", columns="seeds", size=(3.3, 20))
    assert {line[:14] for line in complaints(typeset(f"{wide}\n{tall}"))} == {
        r"Overfull \hbox",
        r"Overfull \vbox",
    }


@pytest.mark.system
def test_no_letter_is_wider_than_we_take_it_to_be(typeset):
    letters = [*LETTERS, *"−∞†√≤≥→…–—‘’“”⁻⁴農😀"]
    boxes = "".join(
        f"\\sbox0{{{latex_text(f'|{x * 4}|')}}}\\typeout{{is \\the\\wd0}}" for x in letters
    )
    table = latex_of(Table("t", [NAME], [["農"]])).replace("\\endgroup", boxes + "\\endgroup")
    widths = map(float, re.findall(r"^is ([\d.]+)pt", typeset(table), re.M))
    pairs = zip(letters, widths, strict=True)
    assert [x for x, width in pairs if width > printed_width(f"|{x * 4}|")] == []


@pytest.mark.system
def test_the_page_prints_names_as_they_are_at_8_points_in_outline_fonts(typeset, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext: Debian's poppler-utils")
    names = [r"\input{x} 100% & #1 $5", "<a>|--[b]* 農", "=1+1"]
    columns = [NAME, Column("mean", "Mean", "mean")]
    table = Table("t", columns, [[name, Estimate(12.345, 12.1, 12.59)] for name in names], HOSTILE)
    log = typeset(
        f"\\begin{{table}}\\centering\\caption{{}}\n{latex_of(table, 6)}\\end{{table}}", 6
    )
    read = subprocess.run(["pdftotext", "-raw", tmp_path / "paper.pdf", "-"], capture_output=True)
    printed = read.stdout.decode().replace(" ", "").splitlines()
    assert [
        f"{name}12.35±0.24".replace(" ", "").replace("農", "[U+8FB2]") for name in names
    ] == printed[2:5]
    fonts = set(re.findall(r"(\w+\.(?:pfb|\d*pk))>", log.replace("\n", "")))
    assert fonts - {"cmr10.pfb"} <= {"cmr8.pfb", "cmsy8.pfb", "cmmi8.pfb"}  # the caption has 10
    assert "cmr8.pfb" in fonts
