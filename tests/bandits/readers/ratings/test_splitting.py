"""Ratings cut into periods and split into contexts, against answers by hand and by pandas."""

import re

import numpy as np
import pandas as pd
import pytest

from bandits import InputError
from bandits.instances import describe, read_instance

LOG = """user,item,rating,date,screen
Ana,news,5,2024-01-01 08:00,tv
Ana,sport,1,2024-01-02 20:00,web
Li,news,2,2024-01-03 09:30,tv
Ana,news,3,2024-06-01 21:00,tv
Ana,sport,4,2024-06-02 07:00,tv
Ana,sport,2,2024-06-03 02:00,tv
"""


def test_periods_by_hand(saved):
    instance = read_instance(saved(LOG), periods=2)
    assert instance.means * 5 == pytest.approx(np.array([[[5, 1], [2, 0]], [[3, 3], [2, 0]]]))
    assert instance.starts.tolist() == [0, 0.5]
    assert instance.phase_names == ("2024-01-01 to 2024-01-03", "2024-06-01 to 2024-06-03")
    assert "1 of 2 users rated nothing in some period, and there have their" in describe(instance)
    assert not read_instance(saved(LOG), periods=2, absent="unrated").means[1, 1].any()
    assert read_instance(saved(LOG), periods=2, absent="drop").agent_names == ("Ana",)
    assert read_instance(saved(LOG), periods=1).digest == read_instance(saved(LOG)).digest


def test_contexts_by_hand(saved):
    by_hour = read_instance(saved(LOG), hours=[6, 18])
    assert by_hour.context_names == ("06:00 to 18:00", "18:00 to 06:00")
    assert by_hour.means[:, 0] * 5 == pytest.approx(np.array([[5, 4], [3, 1.5]]))
    by_column = read_instance(saved(LOG), context_column="screen", missing=0.1)
    assert by_column.shares == pytest.approx([5 / 6, 1 / 6])
    assert by_column.means[1] == pytest.approx(np.array([[0.1, 0.2], [0.4, 0.1]]))
    misspelt = read_instance(saved(LOG.replace("web", "TV")), context_column="screen")
    assert "'TV' and 'tv' are two contexts" in describe(misspelt)
    both = read_instance(saved(LOG), periods=2, context_column="screen")
    assert both.means[:, :, 0, 0] * 5 == pytest.approx(np.array([[5, 0], [3, 4]]))


@pytest.mark.parametrize("form", ["seconds", "milliseconds", "zoned", "frame", "xlsx", "parquet"])
def test_times_may_come_in_many_forms(form, saved, tmp_path):
    source = table = pd.read_csv(saved(LOG), parse_dates=["date"])
    wanted = read_instance(saved(LOG), periods=2, hours=12)
    seconds = (table.date - pd.Timestamp(0)).dt.total_seconds().astype(int)
    zoned = table.date.dt.strftime("%Y-%m-%dT%H:%M:%S+09:00")
    if form in (texts := {"seconds": seconds, "milliseconds": 1000 * seconds, "zoned": zoned}):
        source = saved(table.assign(date=texts[form]).to_csv(index=False))
    elif form != "frame":
        write = table.to_excel if form == "xlsx" else table.to_parquet
        write(source := tmp_path / f"a.{form}", index=False)
    found = read_instance(source, periods=2, hours=12)
    assert (found.digest, found.phase_names) == (wanted.digest, wanted.phase_names)


@pytest.mark.parametrize("seed", range(20))
def test_no_period_is_empty_and_equal_times_stay_together(seed):
    rng = np.random.default_rng(seed)
    times = rng.geometric(0.4, 40) * (-1) ** seed
    periods = int(rng.integers(2, len(set(times)) + 1))
    table = pd.DataFrame({"user": 1, "item": 1, "rating": 1, "wave": times})
    instance = read_instance(table, periods=periods, time_column="wave")
    firsts = instance.first_rounds(40)
    assert len(set(firsts)) == periods
    assert all(np.sort(times)[at - 1] < np.sort(times)[at] for at in firsts[1:])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (LOG.replace("2024-01-02 20:00", "01/02/2024"), {"periods": 2}, "holds '01/02/2024'"),
        (LOG.replace("2024-01-02 20:00", ""), {"periods": 2}, "holds an empty cell"),
        (LOG, {"periods": 7}, "Set instance.periods=6 or less"),
        (LOG, {"periods": 0}, "instance.periods is 0"),
        (LOG, {"hours": 6}, "falls in the context 12:00 to 18:00"),
        (LOG, {"hours": 5}, "which divides 24"),
        (LOG, {"hours": [18, 6]}, "rising hours"),
        (LOG, {"hours": 12, "time_column": "screen"}, "no time that reads just one way"),
        (LOG, {"hours": 12, "context_column": "screen"}, "Keep one"),
        (LOG, {"time_column": "date"}, "alone changes nothing"),
        (LOG, {"periods": 6, "absent": "drop", "top_items": 2}, "leaves none"),
        (
            LOG.replace(",web", ","),
            {"context_column": "screen"},
            "'Ana' of means.csv has no context",
        ),
        (re.sub(",date|,2024[^,]*", "", LOG), {"periods": 2}, "Set instance.time_column"),
        (re.sub("-[^,]*", "", LOG), {"hours": 12}, "such as 2024, tell no hour"),
    ],
)
def test_refusals(text, keys, cause, saved):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_instance("ratings", path=saved(text), **keys)


def test_real_ratings_equal_those_of_pandas(shared_data):
    folder = shared_data / "ml-latest-small"
    ratings = pd.read_csv(folder / "ratings.csv")
    ratings["slot"] = pd.to_datetime(ratings.timestamp, unit="s").dt.hour // 8
    ratings["period"] = (ratings.timestamp > ratings.timestamp.median()).astype(int)

    def assert_equal(instance, rows, arm, layer):
        def matrix(part):
            table = part.pivot_table("rating", "userId", arm)
            return table.reindex(columns=sorted(set(rows[arm]))).fillna(0) / 5

        parts = [matrix(part).combine_first(matrix(rows)) for _, part in rows.groupby(layer)]
        assert np.allclose(instance.means, parts, rtol=0, atol=1e-12)

    top = read_instance(folder / "ratings.csv", top_items=12, hours=8)
    kept = ratings[ratings.movieId.astype(str).isin(top.arm_names)]
    assert_equal(top, kept, "movieId", "slot")
    assert top.shares == pytest.approx(kept.slot.value_counts(normalize=True).sort_index())
    movies = pd.read_csv(folder / "movies.csv").query("genres != '(no genres listed)'")
    rows = ratings.merge(movies.assign(genre=movies.genres.str.split("|")))
    rows = rows.assign(rating=rows.rating / rows.genre.str.len()).explode(
        "genre", ignore_index=True
    )
    assert_equal(read_instance(folder, periods=2), rows, "genre", "period")
    assert_equal(read_instance(folder, hours=8), rows, "genre", "slot")
