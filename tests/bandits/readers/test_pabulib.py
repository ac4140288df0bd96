import pytest

from bandits.base.errors import InputError
from bandits.instances import describe, read_instance
from bandits.readers import limits

PROJECTS = 'project_id;cost;name\n07;100;"Café; terrace"\n7;50;Park\nx;5;Park\n'


def election(kind, votes, meta="", header="voter_id;vote"):
    return f"META\nkey;value\nvote_type;{kind}\n{meta}PROJECTS\n{PROJECTS}VOTES\n{header}\n{votes}"


def cumulative(votes, meta="max_sum_points;10\n"):
    return election("cumulative", votes, meta, "voter_id;vote;points")


def scoring(votes, meta=""):
    return election("scoring", votes, meta, "voter_id;vote;points")


@pytest.mark.parametrize(
    ("text", "means"),
    [
        (scoring("a;x,07;4,2\nb;7;1\n"), [[0.5, 0, 1], [0, 0.25, 0]]),
        (scoring("a;x,07;4,2\n", "min_points;1\nmax_points;5\n"), [[0.4, 0, 0.8]]),
        (scoring("a;x,07;1,-1\n", "min_points;-1\nmax_points;1\n"), [[0, 0.5, 1]]),
        (scoring("a;x;4\n", "default_score;1\nmax_points;inf\n"), [[0.25, 0.25, 1]]),
        (election("approval", "a;07,x\nb;7\nc;\n"), [[1, 0, 1], [0, 1, 0], [0, 0, 0]]),
        (election("choose-1", "a;x\nb;07\n"), [[0, 0, 1], [1, 0, 0]]),
        (election("ordinal", "a;x,07,7\nb;7\n"), [[2 / 3, 1 / 3, 1], [0, 1, 0]]),
        (cumulative("a;x,07;6,2\nb;7,7;1,2\n"), [[0.2, 0, 0.6], [0, 0.3, 0]]),
        (cumulative("a;x,07;6,2\nb;7;4\n", meta=""), [[0.25, 0, 0.75], [0, 0.5, 0]]),
        (election("approval", "31;x;a\n", header="age;vote;voter_id"), [[0, 0, 1]]),
    ],
)
def test_each_vote_type(saved, text, means):
    assert read_instance(saved(text, "e.pb")).means.tolist() == means


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", ";;\r\n\r\n"])
def test_as_saved_by_other_programs(saved, encoding, ending):
    text = election("approval", "a; 07 , x\n").replace("\n", ending)
    instance = read_instance(saved(text.encode(encoding), "E.PB"))
    assert instance.means.tolist() == [[1, 0, 1]]
    assert instance.arm_names == ("Café; terrace", "Park (7)", "Park (x)")
    assert instance.agent_names == ("voter a",)


def test_it_says_that_costs_are_ignored(saved):
    assert "costs and the budget are ignored" in describe(
        read_instance(saved(election("approval", "a;7\n"), "e.pb"))
    )


def test_a_missing_point_budget_is_noted(saved):
    assert "no max_sum_points" in describe(read_instance(saved(cumulative("a;x;6", ""), "e.pb")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (election("approval", "a;7\nb;8\n"), "Line 12 .* '8', which is not under PROJECTS"),
        (election("approval", "a;7;x\n"), "Line 11 .* more cells"),
        (election("approval", "a;7\n", "num_votes;2\n"), "num_votes = 2, but has 1"),
        (election("approval", "a;7\n").replace("x;5", "7;5"), "repeats project '7'"),
        (election("approval", "a;7\n", header="voter_id;votes"), "no column vote"),
        (election("approval", "a;7\n") * 2, "second META"),
        (election("approval", ""), "no rows under VOTES"),
        (election("quadratic", "a;7\n"), "vote_type .* 'quadratic'"),
        (scoring("a;7,7;1,2\n"), "scores a project twice"),
        (scoring("a;7;4\nb;x;6\n", "max_points;5\n"), "Line 13 .* outside min_points"),
        (scoring("a;7;4\n", "default_score;low\n"), "default_score .* 'low'"),
        (election("ordinal", "a;7,x,7\n"), "ranks a project twice"),
        (cumulative("a;7,x;3\n"), "names 2 projects, with the points '3'"),
        (cumulative("a;7;many\n"), "'many'"),
        (cumulative("a;7;-1\n"), "'-1'"),
        (cumulative("a;7;11\n"), "Line 12 .* more than max_sum_points"),
        (cumulative("a;7;1\n", "max_sum_points;0\n"), "max_sum_points .* '0'"),
        ("0.5,0.5\n", "instance=file"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(text, "e.pb"))


def test_the_limit_on_means_holds(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEANS", 5)
    with pytest.raises(InputError, match="too large at 2 agents × 3 arms"):
        read_instance(saved(election("approval", "a;7\nb;x\n"), "e.pb"))
