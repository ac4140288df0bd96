"""No advice leads to a wrong answer, and no real matrix is refused without a way on."""

import numpy as np
import pytest

from bandits import InputError, Instance, read_instance
from bandits.readers.advice import range_advice
from tests.bandits.readers.advice import followed, played, refusal

STARS = np.array([[4, 2, 5], [1, 5, 3], [3, 4, 1], [5, 1, 2]])
MEANS = STARS / 5
TRIPLES = [(u + 1, i + 11, STARS[u, i]) for u, i in np.ndindex(4, 3)]
TIME = 1_700_000_000


def text(rows, header=None, delimiter=","):
    return "\n".join(
        delimiter.join(map(str, row)) for row in [*([header] if header else []), *rows]
    )


def beside(column, matrix=MEANS):
    return [[first, *row] for first, row in zip(column, matrix.tolist(), strict=True)]


MISTAKABLE = {
    "ratings": text(TRIPLES),
    "ratings and times": text([(*row, TIME + k) for k, row in enumerate(TRIPLES)], None, "\t"),
    "ratings by colons": text([(*row, TIME) for row in TRIPLES], None, "::"),
    "headed ratings": text(TRIPLES, ["user", "item", "rating"]),
    "foreign headings": text(TRIPLES, ["Nutzer", "Film", "Note"], ";"),
    "indexed ratings": text([(k, *r) for k, r in enumerate(TRIPLES)], ["", "user", "item", "r"]),
    "shuffled ratings": text(TRIPLES[::5] + [r for k, r in enumerate(TRIPLES) if k % 5]),
    "ratings from numpy": text([[f"{cell:.18e}" for cell in row] for row in TRIPLES], None, " "),
    "stars": text(STARS.tolist()),
    "ids as floats": text(beside([101.0, 205.0, 317.0, 422.0]), ["subject", "A", "B", "C"]),
    "ids before stars": text(beside([101.0, 205.0, 317.0, 422.0], STARS), ["it's, 1", *"ABC"], ";"),
    "an index and ids": text(
        [[k, *row] for k, row in enumerate(beside([1, 2, 3, 4]))], ["", "user", 11, 12, 13]
    ),
    "counts": text(beside([12, 3, 12, 7]), ["answers given", "A", "B", "C"]),
    "times": text([[*row, TIME + k] for k, row in enumerate(STARS.tolist())], [*"ABC", "sent"]),
    "years": text([[*row, 2024] for row in MEANS.tolist()], ["A", "B", "C", "year"]),
}


@pytest.mark.parametrize("options", [{}, {"normalise": "max"}], ids=["plain", "normalised"])
@pytest.mark.parametrize("form", MISTAKABLE)
def test_the_advice_ends_in_the_right_matrix(saved, form, options):
    assert followed(saved(MISTAKABLE[form]), **options).means == pytest.approx(MEANS)


JOKES = "2,4.5,99,-3\n3,-7.5,2,6\n1,99,99,8.5\n2,1.5,-9,99\n3,5.5,-2.5,1\n"


@pytest.mark.parametrize("options", [{}, {"normalise": "minmax"}])
def test_a_count_and_a_code_are_named_together(saved, options):
    message = refusal(saved(JOKES), **options)
    assert "column 1" in message
    assert "99 repeats" in message
    jokes = np.array([[4.5, 0, -3], [-7.5, 2, 6], [0, 0, 8.5], [1.5, -9, 0], [5.5, -2.5, 1]])
    assert followed(saved(JOKES), **options).means == pytest.approx((jokes + 9) / 17.5)


@pytest.mark.parametrize("code", [99, -1, -999, 9])
def test_a_code_for_missing_is_not_a_reward(saved, code):
    coded = STARS.copy()
    coded[[1, 2], [2, 0]] = code
    assert followed(saved(text(coded, list("ABC")))).means == pytest.approx(
        np.where(coded == code, 0, MEANS)
    )


def test_minus_one_next_to_the_scale_is_at_least_mentioned(saved):
    assert "instance.missing_values=-1" in refusal(saved("A,B\n0,-1\n1,2\n-1,3\n"))


def test_ratings_with_a_gap_are_still_ratings(saved):
    rows = [(*row, TIME + k) for k, row in enumerate([("NA", 11, 3), *TRIPLES])]
    assert "instance=ratings" in refusal(saved(text(rows)), missing=0)


def test_pairs_without_values_are_not_two_arms(saved):
    pairs = [row[:2] for row in TRIPLES if row[2] > 1]
    for content in text(pairs), text(pairs, ["user", "item"]):
        assert "add a column of 1s" in refusal(saved(content), normalise="max")
    clicks = saved(text([(*pair, 1) for pair in pairs]))
    assert (played(clicks, "ratings").means == (STARS > 1)).all()


@pytest.mark.parametrize(
    "matrix",
    [
        TRIPLES,
        [(*row, TIME + k) for k, row in enumerate(TRIPLES)],
        [row[:2] for row in TRIPLES],
        beside([101, 205, 317, 422]),
        [[1.5, 99], [2.5, 99], [3, 2]],
    ],
)
@pytest.mark.parametrize("suffix", [".csv", ".npy"])
def test_a_matrix_that_looks_like_something_else_can_be_insisted_on(saved, matrix, suffix):
    path = saved(text(matrix), f"means{suffix}")
    if suffix == ".npy":
        np.save(path, matrix)
    sure = {"as_matrix": True, "as_means": True, "row_names": False}
    assert read_instance(path, **sure).means.tolist() == np.array(matrix).tolist()


def test_ordinary_matrices_are_seldom_doubted(tmp_path):
    rng, doubted = np.random.default_rng(0), 0
    draws = [
        lambda n, m: rng.integers(1, 6, (n, m)),
        lambda n, m: rng.integers(0, 101, (n, m)),
        lambda n, m: rng.integers(-1, 2, (n, m)),
        lambda n, m: rng.normal(size=(n, m)),
        lambda n, m: rng.lognormal(4, 1, (n, m)).round(2),
        lambda n, m: rng.permuted(np.tile(np.arange(m) + 1, (n, 1)), axis=1),
        lambda n, m: rng.multinomial(1000, rng.dirichlet(np.ones(m), n)),
    ]
    for trial in range(350):
        matrix = draws[trial % len(draws)](rng.choice([2, 4, 10, 60]), rng.choice([2, 3, 4, 9]))
        np.save(tmp_path / "means.npy", matrix)
        try:
            assert (read_instance(tmp_path / "means.npy").means == matrix).all()
        except InputError:
            doubted += 1
    assert doubted <= 7


@pytest.mark.parametrize("mean", ["1.0000000000000002", "1.0000001", "-1e-17"])
def test_a_rounding_error_is_accepted(saved, mean):
    assert played(saved(f"A,B\n{mean},0.3\n0.2,0.9\n")).means[0, 0] == round(float(mean))


def test_more_than_a_rounding_error_is_shown_in_full(saved):
    assert "is 1.000001," in refusal(saved("A,B\n1.000001,0.3\n0.2,0.9\n"))


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (TRIPLES, "one rating a row"),
        (beside([101, 205, 317, 422]), "column 1 (101, 205, 317, …) looks like ids"),
        (STARS, "normalise='max'"),
        (STARS - 3, "normalise='minmax'"),
    ],
)
def test_a_matrix_from_python_is_looked_at_before_rescaling_is_advised(matrix, words):
    assert words in range_advice(Instance(matrix))


@pytest.fixture
def cases(shared_data):
    folder = shared_data.parent / "cases" / "files"
    if not folder.is_dir():
        pytest.skip("the cases are not in ../shared/cases/files")
    return folder


@pytest.mark.parametrize(
    "name",
    [
        *("long_no_header.tsv", "long_with_header.csv", "long_hint_leads_wrong.csv"),
        *("user_column_as_arm.csv", "float_ids_as_arm.csv", "sparse.npz"),
    ],
)
def test_the_files_that_were_once_misread(cases, name):
    for options in {}, {"normalise": "max"}:
        assert followed(cases / name, **options).means == pytest.approx(MEANS)
