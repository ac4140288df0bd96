"""Runs the named benchmarks, or all, and prints a Markdown table."""

import argparse
import importlib

NAMES = (
    "engine",
    "own_policies",
    "own_checks",
    "earlier",
    "learner",
    "growth",
    "cost",
    "wide",
    "welfare",
    "changes",
    "reading",
    "reading_earlier",
    "workers",
    "sweeps",
    "waiting",
    "driver_limit",
    "many_cells",
    "estimate",
    "stopping",
    "robustness",
    "hard_search",
)
VERDICTS = {True: "met", False: "missed", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    print("| Work | Measured | Target | |\n|---|---|---|---|", flush=True)
    for name in names:
        for row in importlib.import_module(f"benchmarks.{name}").measure():
            print(
                f"| {row.work} | {row.measured} | {row.target} | {VERDICTS[row.met]} |", flush=True
            )


if __name__ == "__main__":
    main()
