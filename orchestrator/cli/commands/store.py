"""`fairbandit store list` and `fairbandit store prune`."""

import argparse
import shlex
from datetime import datetime
from pathlib import Path

from rich.filesize import decimal

from orchestrator.cli import terminal
from orchestrator.report.saved import read_sweep
from orchestrator.store import Store
from orchestrator.store.cleaning import Inventory, Usage, progress_of, prune, size_of


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "fairbandit store",
        usage="%(prog)s list [store=FOLDER]\n"
        "       %(prog)s prune [SWEEP ...] [--yes] [store=FOLDER]",
        description="list shows the sweeps of a store. prune removes the seeds that no sweep "
        "uses, or the named sweeps with the seeds that they alone use.",
        allow_abbrev=False,
    )
    parser.add_argument("action", choices=("list", "prune"))
    parser.add_argument("sweeps", nargs="*", default=[], metavar="SWEEP", help="a name, or an id")
    parser.add_argument("--yes", action="store_true", help="without it, prune only shows")
    chosen = [word for word in arguments if word.startswith("store=")]
    asked = parser.parse_intermixed_args([word for word in arguments if word not in chosen])
    if asked.action == "list" and (asked.sweeps or asked.yes):
        parser.error("list takes store=FOLDER and nothing else")

    from orchestrator.config.app import App

    store = Store(App(chosen).settings.store)
    store.require()
    if asked.action == "list":
        _list(store)
    else:
        _prune(store, asked.sweeps, asked.yes, arguments)
    return 0


def _list(store: Store) -> None:
    inventory = Inventory(store, read_sweep)
    _show(store, inventory.sweeps)
    unused, logged = inventory.unused(), [store.folder / "mlflow.db", *_artifacts(store)]
    terminal.say(
        f"Seeds: {decimal(size_of(inventory.shards))}, of which no sweep uses "
        f"{decimal(size_of(unused))}. MLflow: {decimal(size_of(logged))}. "
        "A sweep's size counts the seeds that it shares with others."
    )


def _prune(store: Store, names: list[str], really: bool, arguments: list[str]) -> None:
    removal = prune(store, read_sweep, names, really=really)
    if removal.sweeps:
        _show(store, removal.sweeps)
    for sweep in removal.unsure:
        mend = "Prune again when it has ended"
        if not sweep.running:
            mend = f"Run it again, or remove it with `fairbandit store prune {sweep.id[:8]}`"
        terminal.note(
            f"The sweep {sweep.id[:8]} does not say which seeds it uses, so all that it might "
            f"use are kept. {mend}.",
            "yellow",
        )
    if not removal.sweeps and not removal.shards:
        terminal.say("Nothing to remove: every stored seed is used by a sweep.")
        return
    what = f"{_count(len(removal.shards), 'file')} of seeds that no sweep uses"
    if removal.sweeps:
        what = f"{_count(len(removal.sweeps), 'sweep')} and {what.replace('no ', 'no other ')}"
    terminal.say(f"{'Removed' if really else 'Would remove'} {what}: {decimal(removal.size)}.")
    if removal.sweeps:
        terminal.say("MLflow's runs and the output folders stay.")
    if not really:
        terminal.say(f"To do it:\n  {terminal.command(['store', '--yes', *arguments])}")


def _show(store: Store, sweeps: list[Usage]) -> None:
    rows = []
    for sweep in sweeps:
        record = sweep.record
        state = "damaged" if record is None else "finished" if record.finished else "stopped"
        done, wanted = (
            progress_of(store, sweep.id) if sweep.running or state == "stopped" else (0, 0)
        )
        state = "running" if sweep.running else state
        rows.append(
            [
                sweep.id[:8],
                sweep.name,
                f"{datetime.fromtimestamp(sweep.changed):%Y-%m-%d %H:%M}",
                f"{state}, {done:,} of {wanted:,} seeds" if wanted else state,
                "" if record is None else f"{len(record.cells):,}" if record.cells else "tuned",
                decimal(size_of(sweep.own | sweep.shards)) if sweep.exact else "unknown",
                sweep.outputs,
                shlex.join(record.request) if record else "",
            ]
        )
    terminal.show_table(
        ["id", "name", "date", "state", "cells", "size", "folder", "overrides"], rows
    )


def _artifacts(store: Store) -> list[Path]:
    return [file for file in (store.folder / "artifacts").rglob("*") if file.is_file()]


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
