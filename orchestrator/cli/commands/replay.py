"""`fairbandit replay FOLDER CELL SEED`: one seed of a finished sweep, as CSV with a row a round."""

import sys

from bandits.base.errors import InputError
from orchestrator.cli import terminal

_USAGE = (
    "Usage: fairbandit replay FOLDER CELL SEED [--data PATH ...] > rounds.csv\n"
    "FOLDER is a sweep's output folder, or a study. CELL and SEED are numbers from its seeds.csv.\n"
    "--data gives your own copy of data that a study holds as a checksum."
)


def main(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(_USAGE)
        return 0
    words, data = [], []
    for word in (given := iter(arguments)):
        if word.partition("=")[0] == "--data":
            data.append(word.partition("=")[2] or next(given, "--data"))
        else:
            words.append(word)
    if len(words) != 3 or not all(word.isdecimal() for word in words[1:]):
        raise InputError(f"replay takes a folder and two numbers. {_USAGE}")
    from orchestrator.report.loading import open_sweeps
    from orchestrator.report.replay import replay_seed

    folder, number, seed = words[0], int(words[1]), int(words[2])
    cells = {cell.index: cell for cell in open_sweeps([folder], data).cells}
    if number not in cells:
        raise InputError(f"The sweep in {folder} has no cell {number}. See its summary.csv.")
    if "study" in cells[number].recipe:
        terminal.note("This runs the code of the study's author, with your rights.", "yellow")
    replay_seed(cells[number], seed, data).to_csv(sys.stdout, index=False)
    return 0
