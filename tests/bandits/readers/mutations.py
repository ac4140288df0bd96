"""Valid files of every format, and seeded ways to damage them."""

import io
import zipfile

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import savemat

from tests.bandits.readers.movielens.samples import layout, zipped

MEANS = np.array([[0.9, 0, 0.5], [0.25, 1, 0], [0, 0.4, 0.75], [1, 0.5, 0]])
FRAME = pd.DataFrame(MEANS, ["Ana", "Zoë", "Li", "Bo"], ["Park", "Pool", "Hall"])
LONG = FRAME.rename_axis("user").reset_index().melt("user", var_name="item")
EXTRAS = {"arm_names": np.array(["a", "b", "c"]), "guarantee": np.full(4, 0.1)}
PIECES = [
    b"\xff\xff\xff\x7f",
    b"\0\0\0\0",
    b"9" * 12,
    b"-1",
    b"1e999",
    *map(str.encode, '",;\n{:#'),
]


def written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def valid_files():
    """By name, which starts with the kind of instance."""
    files = {
        "file.csv": FRAME.assign(guarantee=0.1).to_csv().encode(),
        "file.tsv": FRAME.to_csv(sep="\t", decimal=",").encode("utf-16"),
        "file.survey.csv": b"id,Q1,Q2\nid,Park,Pool\na,Agree,Neutral\nb,Disagree,Strongly agree\n",
        "file.xlsx": written(FRAME.to_excel),
        "file.parquet": FRAME.to_parquet(compression=None),
        "file.npy": written(lambda stream: np.save(stream, MEANS)),
        "file.npz": written(lambda stream: np.savez(stream, means=MEANS, **EXTRAS)),
        "file.mat": written(lambda stream: savemat(stream, {"A": MEANS, **EXTRAS})),
        "file.sparse.mat": written(lambda stream: savemat(stream, {"A": sparse.csc_array(MEANS)})),
        "ratings.csv": LONG.to_csv(index=False).encode(),
        "ratings.xlsx": written(LONG.to_excel),
        "ratings.parquet": LONG.to_parquet(),
        "preflib.toi": b"# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n2: 2,{1,3}\n1: 1\n",
        "preflib.cat": b"# NUMBER CATEGORIES: 2\n# ALTERNATIVE NAME 1: A\n2: 2,{1,3}\n1: 1,{}\n",
        "preflib.old.soi": b"2\n0,X\n1,Y\n3,3,2\n2,1,0\n1,0\n",
        "pabulib.pb": b"META\nkey;value\nvote_type;cumulative\nmax_sum_points;9\nPROJECTS\n"
        b"project_id;name\n1;A\n2;B\nVOTES\nvoter_id;vote;points\na;1,2;8,1\nb;2;8\n",
    }
    for form in "csr", "coo", "dia", "bsr":
        matrix = sparse.coo_array(MEANS).asformat(form)
        files[f"file.{form}.npz"] = written(lambda stream, m=matrix: sparse.save_npz(stream, m))
    return files | {f"movielens.{s}.zip": zipped(layout(s)) for s in ("csv", "1m", "100k")}


def mutated(content, rng):
    """Most changes to an archive are made inside it, where no checksum stops them."""
    if content.startswith(b"PK") and rng.random() < 0.7:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([n for n in parts if not any(w in n for w in ("theme", "Props", "__"))])
        parts[name] = mutated(parts[name], rng)
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part)
        return stream.getvalue()
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, piece = rng.randrange(len(data) + 1), rng.choice([rng.randbytes(1), rng.choice(PIECES)])
        data[at : at + rng.choice([len(piece)] * 6 + [0, 9, len(data)])] = piece
    return bytes(data)
