"""Figures at a paper's sizes, and in the user's own axes."""

import io
import pickle
import re

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from bandits.base.errors import InputError
from orchestrator.report.figures.catalogue import KINDS, plots_of
from orchestrator.report.grid import Grid
from orchestrator.report.results import Results
from orchestrator.report.text import wrap
from tests.orchestrator.report.boxes import drawn_texts, faults
from tests.orchestrator.report.papers import LONG, SWEEPS, THREE, results_of
from tests.orchestrator.report.sweeps import HOSTILE, make_sweep

pytestmark = pytest.mark.filterwarnings("error", "ignore:Glyph .* missing")
ONE = {"instance.seed": 0, "horizon": 1000}
# For each sweep, the figures that are drawn and the cells that they are given.
FAMILY = {
    "regret": ONE,
    "trade_off": {"instance.seed": [0, 1]},
    "trade_off_summed": None,
    "instances": None,
    "against_horizon": {"instance.seed": 0},
    "frontier": None,
    "worst_case": None,
    "arm_shares": [0, 10, 20],
    "agents": ONE,
    "reported": {"instance.seed": 0},
}
CASES = {
    **dict.fromkeys(["few", "many", "long"], FAMILY),
    "layered": {
        **dict.fromkeys(["regret_shortfall", "trade_off", "arm_shares", "agents"]),
        "plans": {"policy": THREE[0], "welfare": "min"},
    },
    "leagues": dict.fromkeys(
        ["instances_feedback_response_0_5", "worst_case_feedback_response_0_8", "trade_off_summed"]
    ),
    "aims": dict.fromkeys(["promises", "agents", "against_aim"]),
    "variants": dict.fromkeys(["regret", "trade_off", "against_policy_alpha"]),
    "alone": dict.fromkeys(["regret", "trade_off"]),
    "hostile": dict.fromkeys(["regret", "trade_off", "arm_shares", "agents"]),
}
EVERY = [(sweep, name) for sweep, names in CASES.items() for name in names]


def texts_of(figure):
    return [text.get_text() for text in drawn_texts(figure)]


def data_of(panels):
    """What each panel's lines show."""
    return [[line.get_xydata().tolist() for line in axes.lines] for axes in panels]


def in_reading_order(figure):
    return sorted(figure.axes, key=lambda a: (-a.get_position().y0, a.get_position().x0))


def test_the_cases_cover_the_catalogue():
    found = {
        kind
        for sweep in ("few", "layered", "aims")
        for kind, plots in plots_of(Grid(results_of(sweep)._sweep)).items()
        if any(plot.name in CASES[sweep] for plot in plots)
    }
    assert (found, list(CASES)) == (set(KINDS), SWEEPS)


@pytest.mark.parametrize(("sweep", "name"), EVERY)
def test_nothing_overlaps_or_is_small_in_one_column(sweep, name):
    figure = results_of(sweep).figure(name, CASES[sweep][name], size="one_column")
    assert faults(figure) == []
    assert figure.get_figwidth() == 3.3
    assert figure.get_figheight() <= 9
    for axes in figure.axes:  # a scale can be read from two ticks
        low, high = axes.get_xlim()
        assert not axes.axison or sum(low <= tick <= high for tick in axes.get_xticks()) > 1


@pytest.mark.parametrize("name", ["regret", "instances", "frontier", "agents"])
def test_two_columns_show_the_numbers_of_the_page(name):
    results = results_of("long")
    figure = results.figure(name, FAMILY[name], size="two_columns")
    assert (faults(figure), figure.get_figwidth()) == ([], 6.75)
    page = results.figure(name, FAMILY[name])
    np.testing.assert_equal(data_of(in_reading_order(figure)), data_of(in_reading_order(page)))


@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        ("small", lambda f: f.axes[0].yaxis.label.set_size(6.9)),
        ("overlap", lambda f: f.axes[0].set_xticks(range(0, 1001, 50))),
        ("overlap", lambda f: f.axes[1].set_title("A title\nof\nfour\nlines", loc="left")),
        ("overlap", lambda f: f.legends[0].set_bbox_to_anchor((0.5, 0.9))),
        ("cut off", lambda f: f.axes[0].set_xlabel("Round " * 20)),
        (
            "sticks out",
            lambda f: f.axes[0].annotate("label", (0.99, 0.5), xycoords="axes fraction"),
        ),
    ],
)
def test_the_check_finds_each_kind_of_fault(fault, spoil):
    figure = results_of("aims").figure("against_aim", size="one_column")
    spoil(figure)
    assert any(found.startswith(fault) for found in faults(figure))


def test_the_check_fails_the_pages_figure_when_it_is_merely_made_narrow():
    figure = results_of("few").figure("regret", ONE)
    figure.set_size_inches(3.3, 3)
    assert any(found.startswith("overlap") for found in faults(figure))


NAMES = st.text(st.sampled_from(list("WMil_ ÅÇgé$1=")), min_size=1, max_size=90)


@settings(max_examples=15)
@given(st.floats(2, 7), st.floats(1, 6), NAMES, NAMES, st.sampled_from(list(FAMILY)[1:]))
def test_any_size_is_met_exactly_or_refused(width, height, policy, metric, name):
    labels = {THREE[0]: policy, "welfare_regret": metric, "toy seed=0": policy + metric}
    try:
        figure = results_of("few").figure(name, FAMILY[name], labels, size=(width, height))
    except InputError as error:
        refusal = str(error)
    else:
        refusal = ""
        assert (faults(figure), tuple(figure.get_size_inches())) == ([], (width, height))
    assert not refusal or "cannot be read" in refusal


@given(st.text("ab _=T…", max_size=60), st.integers(1, 20))
def test_wrapping_keeps_every_letter_within_the_room(text, room):
    lines = wrap(text, room, len)
    assert max(map(len, lines)) <= room
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_long_names_are_wrapped_and_stay_apart():
    figure = results_of("long").figure("agents", ONE, size="one_column")
    shown = {re.sub(r"\s", "", text) for text in texts_of(figure)}
    assert {*LONG, *(f"Thepeopleofdistrictnumber{at}ofthetown" for at in range(4))} <= shown


def test_a_figure_says_its_league_its_protocol_and_what_it_leaves_out():
    figure = results_of("leagues").figure("worst_case_feedback_response_0_8", size="one_column")
    assert re.match(r"feedback.response=0.8\n\(released\): run", figure.texts[0].get_text())
    sweep = make_sweep({"policy": "ab", "instance.seed": range(31)}, params={"horizon": 3})
    figure = Results(sweep, ".").figure("trade_off", size="two_columns")
    assert (faults(figure), texts_of(figure).count("Only 12 of the 31 panels are shown.")) == (
        [],
        1,
    )


def test_each_piece_of_a_refusals_advice_leads_to_a_figure():
    results, cells = results_of("few"), {"horizon": 1000}
    with pytest.raises(InputError) as refusal:
        results.figure("regret", cells | {"instance.seed": [0, 1]}, size="one_column")
    assert re.search(
        r"3.3 × 9 inches.* 11 panels.*two_columns.*cells=.* 3 values of 'policy', 2 values of "
        r"'instance.seed'\..*regret_welfare_regret, ",
        str(refusal.value),
    )
    for name, seeds, size in [
        ("regret", [0, 1], "two_columns"),
        ("regret", [0], "one_column"),
        ("regret_welfare_regret", [0, 1], "one_column"),
    ]:
        assert faults(results.figure(name, cells | {"instance.seed": seeds}, size=size)) == []


def test_points_that_only_their_labels_tell_apart_are_all_labelled_or_refused():
    results = Results(make_sweep({"instance.seed": range(20)}), ".")
    with pytest.raises(InputError, match=r"20 values of 'instance.seed'"):
        results.figure("trade_off", size=(2, 1.8))
    assert len(results.figure("trade_off", size=(6.75, 6)).axes[0].texts) == 20


@pytest.mark.parametrize("options", [{}, {"bbox_inches": "tight"}])
def test_a_saved_file_has_the_size_and_truetype_fonts_whatever_the_users_settings(options):
    theirs = {"savefig.bbox": "tight", "pdf.fonttype": 3, "ps.fonttype": 3, "font.size": 30}
    with mpl.rc_context(theirs | {"text.usetex": True, "figure.autolayout": True}):
        before = dict.copy(mpl.rcParams)
        figure = results_of("few").figure("frontier", size=(3.3, 3))
        figure = pickle.loads(pickle.dumps(figure))
        figure.savefig(pdf := io.BytesIO(), format="pdf", **options)
        figure.savefig(ps := io.BytesIO(), format="ps", **options)
        assert faults(figure) == []
        assert dict.copy(mpl.rcParams) == before
    box = re.search(rb"/MediaBox \[(.*?)\]", pdf.getvalue())[1].split()
    assert list(map(float, box)) == pytest.approx([0, 0, 3.3 * 72, 3 * 72])
    assert (b"/FontFile2" in pdf.getvalue(), b"/Type3" in pdf.getvalue()) == (True, False)
    assert set(re.findall(rb"/FontType (\d+)", ps.getvalue())) == {b"42"}


def test_a_page_of_a_longer_pdf_is_written_for_the_fonts_that_the_file_will_embed():
    figure, files = results_of("aims").figure("promises", size="one_column"), []
    for save in type(figure).savefig, Figure.savefig:
        with PdfPages(file := io.BytesIO(), metadata={"CreationDate": None}) as pages:
            save(figure, pages, format="pdf")
        files.append(file.getvalue())
    assert files[0] == files[1]


@pytest.mark.parametrize(
    ("sweep", "name"), [case for case in EVERY if case[0] in ("few", "aims", "layered")]
)
def test_the_users_axes_get_the_pages_panels_and_keep_their_place_and_style(sweep, name):
    results, cells = results_of(sweep), CASES[sweep][name]
    page = in_reading_order(results.figure(name, cells))
    with mpl.rc_context({"font.size": 13, "font.family": "serif"}):
        before, figure = dict.copy(mpl.rcParams), Figure((5 * len(page), 4))
        *ours, other = figure.subplots(1, len(page) + 1)
        places = [axes.get_position().bounds for axes in figure.axes]
        assert results.figure(name, cells, ax=ours) is figure
        assert dict.copy(mpl.rcParams) == before
    np.testing.assert_equal(data_of(ours), data_of(page))
    assert [axes.get_position().bounds for axes in figure.axes] == places
    assert (other.has_data(), figure.legends, figure.get_figheight()) == (False, [], 4)
    for text in ours[0].xaxis.label, ours[0].get_legend().texts[0]:
        assert (text.get_size(), text.get_family()) == (13, ["serif"])


def test_one_axes_is_enough_without_the_zoom_and_a_wrong_number_draws_nothing():
    results, figure = results_of("few"), Figure(layout="constrained")
    left, right = figure.subfigures(1, 2)
    three = left.subplots(3)
    with pytest.raises(
        InputError, match="has 2 panels, or 1 without the zoomed ones, and ax has 3"
    ):
        results.figure("regret_shortfall", ONE, ax=three)
    assert not any(axes.has_data() for axes in three)
    assert results.figure("regret_shortfall", ONE, ax=(one := right.subplots())) is figure
    assert (len(one.lines), len(one.patches)) == (3, 0)


@pytest.mark.parametrize("name", ["regret_shortfall", "agents"])
def test_names_stay_text_in_the_users_axes(name):
    with mpl.rc_context({"text.usetex": True}):
        axes = Figure().subplots()
        figure = results_of("hostile").figure(name, labels={"shortfall": HOSTILE[1]}, ax=axes)
        texts = drawn_texts(figure)
    assert sum("frac" in text.get_text() for text in texts) >= 3
    assert not any(t.get_usetex() or ("$" in t.get_text() and t.get_parse_math()) for t in texts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"size": size}, "one_column") for size in ("column", 0, 240, (3, -1), (3, 2, 1), True)),
        *(({"size": size}, "in inches") for size in (np.nan, (3, "2"), {}, np.array(3.0))),
        ({"size": 3.3, "ax": []}, "not both"),
        *(({"ax": ax}, "Give Matplotlib axes") for ax in ([], "left", Figure(), [[1], [2, 3]])),
        ({"ax": [Figure().subplots()] * 2}, "different axes"),
        ({"ax": [Figure().subplots(), Figure().subplots()]}, "of one figure"),
    ],
)
def test_a_wrong_size_or_axes_is_named(options, message):
    with pytest.raises(InputError, match=message):
        results_of("aims").figure("promises", **options)
