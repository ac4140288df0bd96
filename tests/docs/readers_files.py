"""Made-up stand-ins for the files that the manual expects a reader to have."""

import numpy as np

from tests.bandits.readers.movielens import samples


def provide(folder, text):
    """Writes each of those files that `text` names, unless the page has given it."""
    for name, write in _WRITERS.items():
        if name in text and not (folder / name).exists():
            write(folder / name)


def _ratings(items):
    rng = np.random.default_rng(0)
    users, rated = np.repeat(np.arange(1, 9), 60), rng.choice(items, 480)
    return zip(
        users, rated, rng.integers(3, 6, 480), 10**9 + rng.integers(10**8, size=480), strict=True
    )


def _write_ratings(file, items=range(1, 25)):
    lines = (",".join(map(str, row)) + "\n" for row in _ratings(items))
    file.write_text("userId,movieId,rating,timestamp\n" + "".join(lines))


def _write_movielens(folder):
    folder.mkdir()
    (folder / "movies.csv").write_bytes(samples.layout("csv")["movies.csv"])
    _write_ratings(folder / "ratings.csv", list(samples.MOVIES))


def _write_log(file):
    rng = np.random.default_rng(0)
    rows = (
        f"{rng.choice(['news', 'jazz', 'sport'])},{1 / 3},{rng.integers(2)},{rng.integers(2)}\n"
        for _ in range(300)
    )
    file.write_text("arm,probability,reward_Ana,reward_Li\n" + "".join(rows))


def _write_study(folder):
    (folder / "policy").mkdir(parents=True)
    (folder / "policy/my_policy.yaml").write_text("_target_: fairbandit.ExploreFirst\n")
    _WRITERS["votes.csv"](folder / "means.csv")


_WRITERS = {
    "my-study": _write_study,
    "votes.csv": lambda file: file.write_text(",Park,Pool\nAna,0.9,0.1\nLi,0.25,0.8\n"),
    "slots.npy": lambda file: np.save(file, np.random.default_rng(0).random((3, 4, 2))),
    "ratings.csv": _write_ratings,
    "log.csv": _write_log,
    "ml-latest-small": _write_movielens,
    "ml-1m.zip": lambda file: file.write_bytes(samples.zipped(samples.layout("1m"))),
}
