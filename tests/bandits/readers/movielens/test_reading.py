import numpy as np
import pytest

from bandits import solve
from bandits.base.errors import InputError
from bandits.instances import load_instance, read_instance
from bandits.readers import limits
from bandits.readers.movielens import cache as caching
from bandits.readers.movielens import kind
from bandits.readers.ratings import triples
from tests.bandits.readers.movielens.samples import GENRES, MEANS, MOVIES, layout, zipped

pytestmark = pytest.mark.usefixtures("cache")


@pytest.fixture
def folder(saved):
    def save(files, name="data/ml"):
        for file, content in files.items():
            path = saved(content, f"{name}/{file}")
        return path.parent

    return save


@pytest.fixture
def readings(monkeypatch):
    """Grows by one each time that ratings are really read."""
    calls, read = [], kind.read_tastes
    monkeypatch.setattr(kind, "read_tastes", lambda files: calls.append(files) or read(files))
    return calls


@pytest.mark.parametrize("style", ["csv", "1m", "100k"])
def test_each_layout_from_a_folder_or_a_zip(saved, folder, style):
    files = layout(style)
    home = folder(files)
    for path in (home, home.parent, home / next(iter(files)), saved(zipped(files), "ML.ZIP")):
        instance = load_instance({"name": "movielens", "path": path})
        assert instance.means.tolist() == MEANS
        assert instance.arm_names == GENRES
        assert instance.agent_names == ("user 1", "user 2", "user 3", "user 10")


def test_user_1_can_be_dropped(folder):
    instance = read_instance(folder(layout("1m")), drop_user_1=True)
    assert (instance.means.tolist(), instance.agent_name(0)) == (MEANS[1:], "user 2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_saved_by_a_spreadsheet(folder, encoding):
    text = "Ratings\r\nRating;userId;movieId\r\n3,5;1;2\r\n;;\r\n  \r\n"
    instance = read_instance(folder(layout("csv") | {"ratings.csv": text.encode(encoding)}))
    assert instance.means.tolist() == [[0, 0, 0.7]]


def test_the_recipe_holds_in_any_order_and_across_batches(folder, monkeypatch):
    monkeypatch.setattr(triples, "_BLOCK", 500)
    rng = np.random.default_rng(0)
    rows = [(u, movie, rng.integers(1, 11) / 2) for u in range(60) for movie in MOVIES]
    rows = [rows[i] for i in rng.permutation(len(rows))[:200]]

    def mean(user, genre):
        own = [r / (5 * len(MOVIES[m])) for u, m, r in rows if u == user and genre in MOVIES[m]]
        return np.mean(own or [0])

    shuffled = read_instance(folder(layout("csv", rows)))
    expected = [[mean(user, genre) for genre in GENRES] for user in sorted({r[0] for r in rows})]
    np.testing.assert_allclose(shuffled.means, expected, atol=1e-15)
    assert read_instance(folder(layout("1m", sorted(rows)), "other")).digest == shuffled.digest
    cut = layout("csv", rows)["ratings.csv"] + b"5,1"
    with pytest.raises(InputError, match=r"Row 202 of ratings\.csv"):
        read_instance(folder({"ratings.csv": cut}))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (layout("csv", [(1, 99, 3)]), "user 1 rates movie 99, which is not in movies.csv"),
        (layout("csv", [(1, 1, 3), (7, 2, 9)]), "user 7 gives movie 2 the rating 9"),
        (layout("csv", [(1, 1, "")]), "no rating"),
        (layout("csv", [("", 1, 3)]), "Fill in the user"),
        (
            layout("csv") | {"ratings.csv": b"userId,movieId,rating\n,,\n1,,3\n"},
            "Fill in the item",
        ),
        (layout("1m", [(1, 1, 3), ("x", 1, 3)]), "ratings.dat has the id 'x'"),
        (layout("csv", []), "no ratings"),
        (layout("100k", []), "no ratings"),
        (layout("csv") | {"ratings.csv": b"1,1,4,0\n"}, "no header"),
        (layout("csv") | {"movies.csv": b"movieId,title,genres\n1,A, The,Drama\n"}, "Line 2"),
        (layout("1m") | {"movies.dat": b"1::A::Drama\n1::B::Drama\n"}, "repeats movie 1"),
        (layout("100k") | {"u.genre": b"Drama|0\n"}, "Line 1 of u.item"),
        ({"ratings.dat": b""}, "no MovieLens data .* ratings.dat and movies.dat"),
        (layout("csv") | layout("1m"), "several data sets"),
    ],
)
def test_faults_are_named(saved, folder, files, message):
    for path in (folder(files), saved(zipped(files), "ml.zip")):
        with pytest.raises(InputError, match=message):
            read_instance(path)


def test_a_cut_zip_and_a_matrix_are_refused(saved):
    with pytest.raises(InputError, match="cut short"):
        read_instance(saved(zipped(layout("1m"))[:-30], "ml.zip"))
    with pytest.raises(InputError, match="instance=file"):
        load_instance({"name": "movielens", "path": saved("0.5,0.5")})


@pytest.mark.parametrize("limit", ["MAX_MEANS", "MAX_BYTES"])
def test_the_limits_hold(folder, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 15)
    with pytest.raises(InputError, match="too large"):
        read_instance(folder(layout("1m", [(user, 1, 3) for user in range(6)])))


def test_the_cache_follows_content_and_code(folder, readings, saved, monkeypatch):
    first = read_instance(folder(layout("1m")))
    copy = read_instance(folder(layout("1m"), "copy"))
    assert (len(readings), copy.digest, copy.arm_names) == (1, first.digest, GENRES)
    edited = folder(layout("1m", [(1, 2, 5)]))
    assert read_instance(edited).means.tolist() == [[0, 0, 1]]
    monkeypatch.setattr(caching, "_CODE", saved("edited = True", "code/reader.py").parent)
    read_instance(edited)
    assert len(readings) == 3


def test_a_damaged_entry_is_rebuilt(folder, cache, readings):
    path = folder(layout("1m"))
    read_instance(path)
    (entry,) = (cache / "movielens").iterdir()
    whole = entry.read_bytes()
    other_number = whole.replace(np.float64(0.4).tobytes(), np.float64(0.9).tobytes())
    for count, damaged in enumerate([b"", whole[:-40], other_number], 2):
        entry.write_bytes(damaged)
        for _ in range(2):
            assert read_instance(path).means.tolist() == MEANS
        assert len(readings) == count


def test_a_cache_that_cannot_be_written_does_no_harm(folder, cache):
    cache.write_text("a file, where a folder should be")
    assert read_instance(folder(layout("1m"))).means.tolist() == MEANS


def test_the_papers_matrix_gets_its_names(shared_data, tmp_path):
    instance = read_instance("movielens", path=shared_data / "movielens_1m_user_genre.npy")
    played = np.flatnonzero(solve(instance).policy)
    assert [instance.arm_name(arm) for arm in played] == ["Comedy", "Drama"]
    assert instance.agent_name(0) == "user 2"
    np.save(tmp_path / "other.npy", np.eye(18))
    with pytest.raises(InputError, match="instance=file"):
        read_instance("movielens", path=tmp_path / "other.npy")
