"""`fairbandit replay FOLDER CELL SEED`: one seed of a finished sweep, as CSV with a row a round."""

import sys

from bandits.base.errors import InputError

_USAGE = (
    "Usage: fairbandit replay FOLDER CELL SEED > rounds.csv\n"
    "FOLDER is a sweep's output folder. CELL and SEED are numbers from its seeds.csv."
)


def main(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(_USAGE)
        return 0
    if len(arguments) != 3 or not all(word.isdecimal() for word in arguments[1:]):
        raise InputError(f"replay takes a folder and two numbers. {_USAGE}")
    from orchestrator.report import read_sweep
    from orchestrator.report.replay import replay_seed

    folder, number, seed = arguments[0], int(arguments[1]), int(arguments[2])
    cells = {cell.index: cell for cell in read_sweep(folder).cells}
    if number not in cells:
        raise InputError(f"The sweep in {folder} has no cell {number}. See its summary.csv.")
    replay_seed(cells[number], seed).to_csv(sys.stdout, index=False)
    return 0
