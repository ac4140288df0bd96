"""One made-up data set in each of MovieLens's layouts."""

import io
import zipfile

GENRES = ("Action", "Comedy", "Drama")
MOVIES = {1: ["Comedy", "Drama"], 2: ["Drama"], 30: ["Action", "Comedy", "Drama"], 4: []}
RATINGS = [(10, 2, 5), (1, 1, 4), (1, 2, 3), (2, 30, 3), (1, 4, 5), (2, 1, 1), (3, 4, 2)]
MEANS = [[0, 0.4, 0.5], [0.2, 0.15, 0.15], [0, 0, 0], [0, 0, 1]]  # users 1, 2, 3 and 10
TITLE = "Amélie: un café, s'il vous plaît\x85 (2001)"


def layout(style, ratings=RATINGS):
    """The files' names and contents."""

    def rated(separator):
        return "".join(separator.join(map(str, (*row, 978300760))) + "\n" for row in ratings)

    listed = {movie: "|".join(own) or "(no genres listed)" for movie, own in MOVIES.items()}
    if style == "csv":
        movies = "".join(f'{movie},"{TITLE}",{own}\r\n' for movie, own in listed.items())
        return {
            "ratings.csv": ("userId,movieId,rating,timestamp\n" + rated(",")).encode(),
            "movies.csv": ("movieId,title,genres\r\n" + movies).encode(),
        }
    if style == "1m":
        movies = "".join(f"{movie}::{TITLE}::{own}\n" for movie, own in listed.items())
        return {"ratings.dat": rated("::").encode(), "movies.dat": movies.encode("latin-1")}
    items = ""
    for movie, own in MOVIES.items():
        flags = "|".join(str(int(flag)) for flag in (not own, *(g in own for g in GENRES)))
        items += f"{movie}|{TITLE}|01-Jan-1995||link|{flags}\n"
    return {
        "u.data": rated("\t").encode(),
        "u.item": items.encode("latin-1"),
        "u.genre": b"unknown|0\nAction|1\nComedy|2\nDrama|3\n\n",
    }


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"ml/{name}", content)
            archive.writestr(f"__MACOSX/ml/{name}", b"\0\5\26\7")
    return buffer.getvalue()
