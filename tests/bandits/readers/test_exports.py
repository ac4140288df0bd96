"""Exports of surveys and polls: one message, whose command gives the right matrix."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from bandits import InputError, read_instance
from bandits.instances import describe
from tests.bandits.readers.advice import advised, followed, played, refusal

STARS = np.array([[4, 2, 5], [1, 5, 3], [3, 4, 1], [5, 1, 2], [2, 2, 4], [5, 3, 3], [1, 4, 4]])
ARMS = ("Tram", "Bus", "Ferry")
AGENTS = tuple(f"R_{letter}" for letter in "abcdefg")
WORDS = ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"]
OTHERS = {
    "SubmitDate": [f"2030-05-0{day} 09:30" for day in range(1, 8)],
    "ward-id": [1, 2, 1, 3, 2, 2, 1],
    "n_votes": [3, 3, 2, 3, 1, 2, 3],
    "Duration (in seconds)": [310, 44, 128, 97, 560, 73, 215],
    "Age": [34, 71, 19, 45, 58, 27, 62],
    "town": ["Rome", "Oslo", "", "Rome", "Bern", "Oslo", "Bern"],
    "Unnamed: 0.1": [2, 3, 5, 8, 13, 21, 34],
    "sent": [1_900_000_000 + 977 * k for k in range(7)],
}


def text(rows):
    csv.writer(stream := io.StringIO()).writerows(rows)
    return stream.getvalue()


def survey(values=STARS, **others):
    return pd.DataFrame(values, pd.Index(AGENTS, name="Respondent"), ARMS).assign(**others)


@pytest.mark.parametrize("seed", range(24))
def test_one_message_names_every_other_column(tmp_path, seed):
    rng = random.Random(seed)
    others = rng.sample(list(OTHERS), rng.randint(1, 5))
    frame = survey(np.where(STARS == 2, np.nan, STARS), **{name: OTHERS[name] for name in others})
    frame = frame[rng.sample(list(frame), frame.shape[1])]
    path = tmp_path / rng.choice(["a.csv", "a.csv", "a.xlsx", "a.parquet"])
    {".csv": frame.to_csv, ".xlsx": frame.to_excel, ".parquet": frame.to_parquet}[path.suffix](path)
    message = refusal(path, **rng.choice([{}, {"normalise": "max"}, {"missing": 0}]))
    assert [name for name in frame if f"{name!r} (" in message] == [n for n in frame if n in others]
    instance = played(**advised(message))
    order = [instance.arm_names.index(arm) for arm in ARMS]
    assert (instance.arms, instance.agent_names) == (3, AGENTS)
    assert instance.means[:, order] == pytest.approx(np.where(STARS == 2, 0, STARS / 5))


def test_a_frame_gets_the_call_to_make():
    data = survey(Age=OTHERS["Age"])
    with pytest.raises(InputError) as error:
        read_instance(data)
    call = str(error.value).splitlines()[-1]
    assert eval(call).means == pytest.approx(STARS / 5)


@pytest.mark.parametrize(
    "heading", ["it's, 1", 'a "b"', "${x}", "\\${x}", "end\\", 'a\\"b', "null", "1e3", "é [1]", "2"]
)
def test_any_heading_and_path_survive_the_shell_and_hydra(saved, heading):
    rows = [["who", "A", heading, "B"], ["Ana", 0.5, "Rome", 1], ["Li", 0, "Oslo", 0.25]]
    assert followed(saved(text(rows), f"{heading}.csv")).means.tolist() == [[0.5, 1], [0, 0.25]]


CODES = [
    "EndDate",
    "Status",
    "Finished",
    "ResponseId",
    "Email",
    "LocationLongitude",
    "Q1",
    "Q2",
    "Q3",
]
TITLES = ["End Date", "Type", "Finished", "Response ID", "Email", "Longitude", *ARMS]
HEADERS = {
    "three rows": [CODES, TITLES, [f'{{"ImportId":"{code}"}}' for code in CODES]],
    "two rows": [CODES, TITLES],
    "spanning": [[*CODES[:6], "How good is each?", "", ""], [*[""] * 6, *ARMS]],
}


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("worded", [False, True])
def test_a_header_of_several_rows(saved, header, worded):
    answers = np.array(WORDS)[STARS - 1] if worded else STARS
    rows = [
        [OTHERS["SubmitDate"][i], 0, i % 2, AGENTS[i], "", 2.1 + i / 9, *answers[i]]
        for i in range(7)
    ]
    instance = followed(saved(text(HEADERS[header] + rows)))
    assert (instance.agent_names, instance.arm_names) == (AGENTS, ARMS)
    assert instance.means == pytest.approx((STARS - 1) / 4 if worded else STARS / 5)


@pytest.mark.parametrize(
    ("answers", "means"),
    [
        (WORDS, [0, 0.25, 0.5, 0.75, 1]),
        (["agree", "DISAGREE", "Neutral"], [0.75, 0.25, 0.5]),
        (["Very dissatisfied", "Somewhat dissatisfied", "Very satisfied"], [0, 0.25, 1]),
        (["Strongly oppose", "Oppose", "Somewhat oppose", "Support"], [0, 1 / 6, 1 / 3, 5 / 6]),
        (["Very likely", "Don't know", "", "Unlikely", "Likely"], [1, 0, 0, 0.25, 0.75]),
    ],
)
def test_answers_in_words(saved, answers, means):
    rows = [[f"P{i}", *pair] for i, pair in enumerate(zip(answers, answers[::-1], strict=True))]
    instance = followed(saved(text([["who", "Student", "Teacher"], *rows])))
    assert instance.means == pytest.approx(np.transpose([means, means[::-1]]))


def test_a_word_off_the_scale_is_named_and_its_column_is_kept(saved):
    content = "who,A,B\nAna,Agree,Agree\nLi,Neutral,Agre\nBo,Agree,Disagree\n"
    assert "Row 3, column 3 of means.csv is 'Agre'" in refusal(saved(content))


def test_the_same_words_can_name_agents_and_arms(saved):
    instance = played(saved("view,Agree,Disagree\nSupport,1,0\nOppose,0.5,1\n"))
    assert (instance.means.tolist(), instance.arm_names) == (
        [[1, 0], [0.5, 1]],
        ("Agree", "Disagree"),
    )


@pytest.mark.parametrize("small", [False, True])
def test_columns_on_different_scales_are_never_rescaled_unsaid(tmp_path, small):
    frame = survey(STARS * (20 if small else 1))
    frame.insert(1, "Hall", STARS[:, 0] / 5 if small else STARS[:, 0] * 900.5)
    frame.to_csv(path := tmp_path / "a.csv")
    named = "'Tram', 'Bus', 'Ferry' up to 100" if small else "'Hall' up to 4502.5"
    for source in path, frame:
        assert f"different scales: {named}" in describe(read_instance(source, normalise="max"))
    assert followed(path).arms == (4 if small else 3)
    assert "different scales" not in describe(read_instance(survey(), normalise="max"))


def test_votes_for_and_against_leave_what_was_not_seen_in_the_middle(saved):
    path = saved("user,item,rating\nAna,A,2\nAna,B,-2\nLi,A,0\nBo,B,1\n")
    for name in "file", "ratings":
        assert followed(path, name=name).means.tolist() == [[1, 0], [0.5, 0.75], [0.5, 0.5]]
    said = describe(played(path, "ratings", scale=[-2, 2]))
    assert "counts as the worst rating, -2" in said
    assert "instance.missing=0.5" in said


@pytest.mark.parametrize(
    "content",
    [
        "judge,film,Rank\na,X,1\na,Y,2\na,Z,3\nb,X,2\nb,Y,1\nc,X,3\nc,Y,1\nc,Z,2\n",
        "who,X rank,Y rank,Z rank\na,1,2,3\nb,2,1,\nc,3,1,2\n",
        "who,X,Y,Z\na,1,2,3\nb,2,1,\nc,3,1,2\n",
    ],
)
def test_the_first_rank_is_the_best_unless_the_user_says_otherwise(saved, content):
    path = saved(content)
    assert followed(path).means * 3 == pytest.approx(np.array([[3, 2, 1], [2, 3, 0], [1, 3, 2]]))
    assert followed(path, ranks=False).means[0] * 3 == pytest.approx([1, 2, 3])


def test_votes_on_statements_are_ratings_in_any_order_of_columns(saved):
    path = saved("vote,statement-id,voter-id\n1,0,0\n-1,1,0\n0,0,1\n")
    assert followed(path).means.tolist() == [[1, 0], [0.5, 0.5]]


@pytest.mark.parametrize("labels", [AGENTS, range(1, 8)])
def test_a_blank_last_heading_does_not_shift_the_others(saved, labels):
    rows = [[*row, label] for row, label in zip(STARS, labels, strict=True)]
    instance = followed(saved(text([[*ARMS, ""], *rows])))
    assert (instance.arm_names, instance.means.tolist()) == (ARMS, (STARS / 5).tolist())


def test_a_row_of_dashes_is_no_agent(saved):
    assert "Row 2, column 1" in refusal(saved("who,A,B\n-,-,-\nAna,1,0\nLi,0,1\n"), missing=0)


def test_arms_in_rows(saved):
    path = saved("project,Ana,Li,Bo\nPark,0.2,,0.6\nPool,1,0.5,0\n")
    assert "instance.transpose=true" in describe(played(path, missing=0))
    instance = played(path, transpose=True, missing="agent_mean")
    assert (instance.agent_names, instance.arm_names) == (("Ana", "Li", "Bo"), ("Park", "Pool"))
    assert instance.means.tolist() == [[0.2, 1], [0.5, 0.5], [0.6, 0]]


@pytest.mark.parametrize(
    ("skipped", "arms"), [([3], ("7", "2")), ([2], ("7", "B")), (["B", 7], ("2",))]
)
def test_a_number_skips_the_column_so_headed_or_else_so_placed(saved, skipped, arms):
    assert played(saved("agent,7,B,2\nAna,1,0,1\n"), skip_columns=skipped).arm_names == arms


@pytest.mark.parametrize("heading", ["X", "...1", "Unnamed: 0", "index"])
def test_an_index_that_was_saved_twice(saved, heading):
    stars = np.tile(STARS, (40, 1))  # more rows than tell the layout
    content = text([["", heading, *ARMS], *([i + 1, i * i, *row] for i, row in enumerate(stars))])
    assert followed(saved(content), normalise="max").means == pytest.approx(stars / 5)


@pytest.mark.parametrize(
    ("content", "pair"),
    [
        ("user,item,rating\nLi Na,A,1\nLina,A,2\n", "'Li Na' and 'Lina'"),
        ("user,item,rating\nLi,park,1\nLi,Park,2\n", "'Park' and 'park'"),
        ("agent,A,B\nli,1,0\nLi,0,0\nBo,0,1\nBo.,1,1\n", "'Bo' and 'Bo.'"),
        ("agent,A,B\nbo,1,0\nAna,0,0\nBO,0,1\n", "'bo' and 'BO'"),
    ],
)
def test_ids_that_differ_only_in_case_or_spaces(saved, content, pair):
    assert f"{pair} are two" in describe(played(saved(content)))


@pytest.mark.parametrize("header", ["", "A,B,C\n", "0,1,2\n"])
def test_empty_last_cells_are_called_so(saved, header):
    path = saved(header + "1,0.5,0\n0.5,,\n0,,\n1,,\n0,1,0.5\n")
    assert f"Row {2 + bool(header)}, column 2 of means.csv is empty" in refusal(path)
    assert followed(path).means.tolist() == [
        [1, 0.5, 0],
        [0.5, 0, 0],
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0.5],
    ]
