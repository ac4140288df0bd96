"""`fairbandit estimate [overrides]`: what a sweep will cost."""

import argparse

from orchestrator.cli import terminal
from orchestrator.errors import CELLS_FAILED
from orchestrator.estimate.api import estimate
from orchestrator.estimate.result import duration


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="fairbandit estimate",
        usage="%(prog)s [--budget SECONDS] [the arguments of a sweep]",
        description="Says what a sweep will cost, by timing a few of its seeds. Nothing is stored.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--budget",
        type=float,
        metavar="SECONDS",
        help="of processor time, for playing seeds (default: 3%% of the sweep's, from 15 to 150)",
    )
    flags, words = parser.parse_known_args(arguments)
    found = estimate(*words, budget=flags.budget)
    terminal.say(
        f"{found}\n\nThis estimate took {duration(found.spent_seconds)} of processor time."
    )
    return CELLS_FAILED if (found.cells.basis == "fails").any() else 0
