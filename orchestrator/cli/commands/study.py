"""`fairbandit export`, `fairbandit import` and `fairbandit verify`."""

import argparse
import shlex
import sys
from pathlib import Path

from rich.filesize import decimal

from bandits.base.errors import InputError
from orchestrator.cli import terminal
from orchestrator.errors import CELLS_FAILED

_SHOWN = 10  # conflicting seeds of a cell


def main(name: str, arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(f"fairbandit {name}", allow_abbrev=False)
    return {"export": _export, "import": _import, "verify": _verify}[name](parser, arguments)


def _export(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.description = "Writes a finished sweep, with its code, data and seeds, as one file."
    parser.add_argument("folder", metavar="FOLDER", help="the sweep's output folder")
    parser.add_argument("file", metavar="STUDY.zip")
    parser.add_argument("store", nargs="?", metavar="store=FOLDER", help="if the store has moved")
    _add_list(parser, "--withhold", "a file, folder or instance that may not be passed on")
    _add_list(parser, "--allow", "a file or a config key that holds nothing private")
    asked = parser.parse_intermixed_args(arguments)
    if asked.store and not asked.store.startswith("store="):
        parser.error(f"{asked.store} is not store=FOLDER")
    from orchestrator.report.text import counted
    from orchestrator.study.exporting import export_study

    store = asked.store and asked.store.removeprefix("store=")
    done = export_study(
        asked.folder, asked.file, store=store, withhold=asked.withhold, allow=asked.allow
    )
    seeds = [size for name, size in done.taken.items() if name.startswith("seeds/")]
    rows = [[n, decimal(size)] for n, size in done.taken.items() if not n.startswith("seeds/")]
    rows.append([f"seeds/ ({counted(len(seeds), 'cell')})", decimal(sum(seeds))])
    rows.sort(key=lambda row: row[0].startswith(("project/", "objects/")))  # the ones to check
    terminal.show_table(["file", "size"], rows)
    if done.instances:
        terminal.say(f"With the matrices of: {', '.join(done.instances)}")
    for name in done.withheld:
        terminal.say(f"Only as a checksum: {name}")
    for name, reason in done.left_out.items():
        terminal.say(f"Left out, since {reason}: {name}")
    for note in done.notes:
        terminal.note(note, "yellow")
    terminal.say(f"Study: {done.file} ({decimal(done.file.stat().st_size)})")
    return 0


def _import(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.description = "Adds a study to your store and MLflow. It runs none of the study's code."
    _add_reading(parser)
    parser.add_argument("overrides", nargs="*", default=[], help="of store and tracking")
    parser.add_argument("--into", metavar="FOLDER", help="the default is imported/STUDY")
    asked = parser.parse_intermixed_args(arguments)
    from orchestrator.cli.commands.run import take_over_logging
    from orchestrator.study.importing import import_study

    take_over_logging()
    done = import_study(
        asked.file, *asked.overrides, folder=asked.into, data=asked.data, max_size=asked.max_size
    )
    terminal.say(f"Seeds: {done.seeds:,} imported, and stored apart from your own.")
    if done.agreeing:
        terminal.say(f"You had computed {done.agreeing:,} of them, with the same results.")
    for name, seeds in done.conflicts.items():
        numbers = ", ".join(map(str, seeds[:_SHOWN])) + ", …" * (len(seeds) > _SHOWN)
        terminal.note(
            f"CONFLICT in {name}: your own stored results differ for seeds {numbers}. Yours are "
            "kept, and your sweeps go on using them.",
            "yellow",
        )
    folder = shlex.quote(str(done.folder))
    terminal.say(f"Outputs: {done.folder}")
    terminal.say(f"Its code and data, none of which has run: {done.folder / 'project'}")
    terminal.say(f"To check it: {terminal.command(['verify', str(done.folder)])}")
    terminal.say(f"To see it beside yours: {terminal.command(['report'])} {folder} YOUR_FOLDER")
    return 0


def _verify(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.description = "Computes a study's seeds again. This runs the study's code."
    parser.epilog = "The exit status is 0 if all matches, 1 if not, and 2 if nothing was run."
    _add_reading(parser)
    parser.add_argument("--seeds", default="3", metavar="N", help="of each cell: 3, or all")
    parser.add_argument("--all", action="store_const", const="all", dest="seeds", help="every seed")
    parser.add_argument("--yes", action="store_true", help="run the code without asking")
    asked = parser.parse_args(arguments)
    if asked.seeds != "all" and not (asked.seeds.isdecimal() and int(asked.seeds)):
        parser.error(f"--seeds is {asked.seeds}. Give a number from 1 on, or all")
    from orchestrator.store.study_file import StudyFile
    from orchestrator.study.verifying import study_at, verify_study

    with StudyFile(study_at(asked.file), asked.max_size) as study:
        code = study.manifest.code.values()
    files = dict.fromkeys(name for c in code for name in (*c.modules.values(), c.pickle) if name)
    terminal.note(
        f"This will run the code in {Path(asked.file).name}, with your rights and no sandbox: "
        f"{''.join(f'{name}, ' for name in files)}{'and ' * bool(files)}"
        "any installed code that its config refers to.",
        "yellow",
    )
    if not asked.yes and not _agrees():
        raise InputError("Nothing was run. If you trust the study's author, add --yes.")
    seeds = asked.seeds if asked.seeds == "all" else int(asked.seeds)
    found = verify_study(
        asked.file, run_code=True, seeds=seeds, data=asked.data, max_size=asked.max_size
    )
    terminal.say(repr(found))
    return 0 if found.ok else CELLS_FAILED


def _agrees() -> bool:
    terminal.note("Run it? [y/N]")
    return bool(sys.stdin) and sys.stdin.readline().strip().lower() in ("y", "yes")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="STUDY.zip")
    _add_list(parser, "--data", "your own copy of data that the study holds as a checksum")
    parser.add_argument("--max-size", type=float, metavar="MB", help="that it may unpack to")


def _add_list(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar="PATH", help=meaning)
