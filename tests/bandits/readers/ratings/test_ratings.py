import tracemalloc

import numpy as np
import pandas as pd
import pytest

from bandits import InputError, read_instance
from bandits.instances import describe
from bandits.readers import limits
from bandits.readers.ratings import triples
from tests.bandits.readers.advice import followed, played, refusal

HEADER = "user,item,rating\n"
RATINGS = HEADER + "10,b,4\n9,a,2\n9,b,5\n10,b,2\n2,c,1\n9,c,3\n10,a,1\n"


def rated(path, **options):
    return played(path, "ratings", **options)


def test_the_recipe_and_what_the_run_says_of_it(saved):
    instance = rated(saved(RATINGS))
    assert (instance.agent_names, instance.arm_names) == (("2", "9", "10"), ("a", "b", "c"))
    assert instance.means.tolist() == [[0, 0, 0.2], [0.4, 1, 0.6], [0.2, 0.6, 0]]
    for said in "divided by 5", "averaged", "3 pairs are unrated (33.3%) and count as 0":
        assert said in describe(instance)


@pytest.mark.parametrize(
    ("options", "means"),
    [
        ({"scale": 10}, [[0, 0, 0.1], [0.2, 0.5, 0.3], [0.1, 0.3, 0]]),
        ({"scale": [1, 5], "missing": 0.5}, [[0.5, 0.5, 0], [0.25, 1, 0.5], [0, 0.5, 0.5]]),
        ({"missing": "agent_mean"}, [[0.2, 0.2, 0.2], [0.4, 1, 0.6], [0.2, 0.6, 0.4]]),
        ({"missing": "arm_mean"}, [[0.3, 0.8, 0.2], [0.4, 1, 0.6], [0.2, 0.6, 0.4]]),
        ({"missing": "drop"}, [[0.4, 1, 0.6]]),
        ({"missing_values": 1}, [[0.4, 1, 0.6], [0, 0.6, 0]]),
        ({"top_items": 2}, [[0.4, 1], [0.2, 0.6]]),  # a repeat does not count twice
        ({"min_ratings": 2}, [[0.4, 1, 0.6], [0.2, 0.6, 0]]),
        ({"user_column": "item", "item_column": 1}, [[0, 0.4, 0.2], [0, 1, 0.6], [0.2, 0.6, 0]]),
    ],
)
def test_each_option(saved, options, means):
    assert rated(saved(RATINGS), **options).means == pytest.approx(np.array(means))


@pytest.mark.parametrize(
    "content",
    [
        "book_id,user_id,rating\n7,1,4\n8,1,2\n7,2,1\n",
        'text,reviewerID,asin,overall\n"so, ""so""\nreally",1,7,4\n,1,8,2\nno,2,7,1\n',
        '"User-ID";"ISBN";"Book-Rating"\n"1";"7";"4,0"\n"1";"8";"2,0"\n"2";"7";"1,0"\n',
        '"u","i","r"\n"1",1,7,4\n"2",1,8,2\n"3",2,7,1\n',
        "rating,item,user,\n4,7,1,0\n2,8,1,1\n1,7,2,2\n1,7,2,3\n",
        "user,item,rating\n-,-,-\n1E+00,7,4\n１,8,2\n2,7,1\n",
        "% bipartite\n% 3 2 2\n1 7 4\n1  8 2\n2 7 1\n",
        "1,7,4,2024-01-31\n1.0,8,2,2024-02-01\n2,7,1,2024-02-01\n2,8,NA,2024-02-01\n",
        "Survey\n\nuser,item,rating\n1,7,4\n1,8,2\n\n2,7,1\n\nSource: the town hall\n",
    ],
)
def test_as_data_sets_are_published(saved, content):
    assert rated(saved(content)).means.tolist() == [[1, 0.5], [0.25, 0]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (RATINGS + "3,a,many\n", {}, "Row 9, column 3 .* 'many'"),
        (RATINGS + "3,a,inf\n", {}, "Row 9, column 3"),
        (RATINGS + "3,,4\n", {}, "Row 9, column 2 .* empty"),
        (RATINGS + "3,a,4\n" * 200 + "3,a,4,5\n", {}, "Row 209 .* 4 cells"),
        (RATINGS + "NA,a,4\n", {}, "whose user is 'NA'"),
        (",user,item\n0,1,11\n1,1,12\n2,2,11\n", {}, "instance.value_column"),
        (HEADER, {}, "no row with a user"),
        (RATINGS, {"scale": 4}, "rating 5, outside instance.scale"),
        (RATINGS, {"scale": [5, 1]}, "the worst and the best"),
        (RATINGS, {"missing": 3}, "from 0 to 1"),
        (RATINGS, {"missing": "mean"}, "agent_mean"),
        (RATINGS, {"min_ratings": 4}, "min_ratings=3 or less"),
        (RATINGS, {"value_column": "stars"}, "'user', 'item', 'rating'"),
        (RATINGS, {"user_column": 2, "item_column": 2}, "named twice"),
        ("1,7,4,2\n1,8,2,5\n", {}, "instance.value_column"),
        ("0.5,0.2,1\n0.1,0.9,0\n", {}, "instance=file"),
        ("# DATA TYPE: soc\n2: 1,2,3\n", {}, "instance=preflib"),
    ],
)
def test_faults_are_named(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        rated(saved(content), **options)


@pytest.mark.parametrize(
    ("rows", "means"),
    [
        ("1,a,-10\n1,b,10\n2,a,0\n2,b,5\n", [[0, 1], [0.5, 0.75]]),
        ("1,a,4\n1,b,99\n2,a,99\n2,b,2\n", [[1, 0], [0, 0.5]]),
        ("1,a,10\n1,b,-1\n2,a,-1\n2,b,1\n3,a,2\n3,b,3\n", [[1, 0], [0, 0.1], [0.2, 0.3]]),
        ("1,a,-4\n1,b,-1\n2,a,-2\n2,b,-3\n", [[0, 0.75], [0.5, 0.25]]),
    ],
)
@pytest.mark.parametrize("name", ["file", "ratings"])
def test_the_advice_on_the_scale_can_be_followed(saved, rows, means, name):
    assert followed(saved(HEADER + rows), name=name).means.tolist() == means


def test_movielens_ratings_without_their_movies_are_sent_here(saved):
    path = saved("userId,movieId,rating,timestamp\n1,7,4,1700000000\n2,7,2,1700000500\n", "my.csv")
    assert "instance=ratings" in refusal(path, "movielens")
    assert rated(path).means.tolist() == read_instance(path).means.tolist() == [[1], [0.5]]


def test_a_matrix_past_the_limits_is_refused_before_it_is_allocated(saved):
    path = saved(HEADER + "".join(f"{k},{k % 9000},3\n" for k in range(30_000)))
    rated(saved(RATINGS, "small.csv"))  # pays for the imports
    tracemalloc.start()
    message = refusal(path, "ratings")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limits.MAX_MEANS / 4  # the matrix would take 2 GB
    assert "30,000 agents × 9,000 arms" in message
    assert "instance.min_ratings" in message
    assert rated(path, top_items=100).means.shape == (400, 100)


def test_blocks_of_any_size_give_one_matrix_and_one_row_number(saved, monkeypatch):
    rows = [f'{k % 7},"it\nem {k % 5}",{k % 4 + 1}\n' + "\n,,\n" * (k == 20) for k in range(60)]
    content = HEADER + "".join(rows)
    whole = rated(saved(content))
    for size in 16, 37, 200:
        monkeypatch.setattr(triples, "_BLOCK", size)
        assert rated(saved(content)).digest == whole.digest
        assert "Row 124, column 3" in refusal(saved(content + "1,a,x\n"), "ratings")


def test_real_ratings_equal_the_pivot_of_pandas(shared_data):
    path = shared_data / "ml-latest-small" / "ratings.csv"
    table = pd.read_csv(path).pivot(index="userId", columns="movieId", values="rating")
    assert (read_instance(path).means == table.fillna(0).to_numpy() / 5).all()
    top = table[table.count().sort_values(ascending=False, kind="stable").index[:20].sort_values()]
    kept = read_instance(path, top_items=20, min_ratings=10).means
    assert (kept == top[top.count(axis=1) >= 10].fillna(0).to_numpy() / 5).all()
