"""What a sweep says before it starts and when it ends."""

from collections.abc import Sequence
from pathlib import Path

from bandits.instances import describe
from orchestrator import credentials
from orchestrator.cli import terminal
from orchestrator.cli.results_table import show_means
from orchestrator.config.settings import Settings
from orchestrator.plan.cells import Cell
from orchestrator.results.summaries import SweepResult
from orchestrator.sweep.log_file import LOG
from orchestrator.sweep.outputs import BEST_TRIAL
from orchestrator.sweep.progress import seeds_line
from orchestrator.tracking import Opened
from orchestrator.tracking.views import links

_INSTANCES = 6


def show_plan(cells: Sequence[Cell], asked: int, tuning: bool) -> None:
    instances = list(dict.fromkeys(cell.scenario.instance for cell in cells))
    texts = list(dict.fromkeys(map(describe, instances)))
    for text in texts[:_INSTANCES]:
        terminal.say(text)
    if len(texts) > _INSTANCES:
        terminal.say(f"... and {len(texts) - _INSTANCES:,} more instances")
    if not tuning:
        seeds = _count(sum(len(cell.seeds) for cell in cells), "seed")
        repeats = f" ({_count(asked - len(cells), 'repeat')} dropped)" if asked > len(cells) else ""
        more = "to begin with" if "stop.max_seeds" in cells[0].params else "in all"
        terminal.say(f"{_count(len(cells), 'cell')}{repeats}, {seeds} {more}")


def show_folder(folder: Path) -> None:
    terminal.say(f"Writing to {folder}")


def show_results(sweep: SweepResult, folder: Path, tuning: bool) -> None:
    summaries = [cell.summary for cell in sweep.cells if cell.summary]
    terminal.say()
    show_means(sweep)
    if any(cell.released for cell in sweep.cells):
        terminal.say("released: run and scored as the authors' code does, not as the paper states.")
    if failed := len(sweep.cells) - len(summaries):
        terminal.note(f"{_count(failed, 'cell')} failed. Details: {folder / LOG}", "red")
    if tuning and (best := folder / BEST_TRIAL).exists():
        terminal.say(f"\n{best.read_text().rstrip()}")


def show_outputs(sweep: SweepResult, computed: int, folder: Path) -> None:
    terminal.say(f"\n{seeds_line(sweep, computed)}")
    terminal.say(f"Outputs: {folder}\nReport: {folder / 'report.html'}")


def show_way_to_mlflow(settings: Settings, place: Opened | None) -> None:
    tracking = settings.tracking
    uri = credentials.public(tracking.uri or "")
    if not settings.tracked:
        store = [f"store={settings.store}"] * (settings.store != settings.base / "fairbandit-store")
        terminal.say(f"MLflow: not logged. To log it: {terminal.command(['report', *store])}")
    elif place is None:
        terminal.say(f"MLflow: the experiment {tracking.experiment} has no run of this sweep.")
    elif uri.startswith("http"):
        terminal.say(f"MLflow: {links(uri, place)['Charts']}")
    else:
        values_and_defaults = {
            "store": (settings.store, settings.base / "fairbandit-store"),
            "tracking.uri": (uri, ""),
            "tracking.experiment": (tracking.experiment, "fairbandit"),
        }
        lines = [f"{k}={v}" for k, (v, default) in values_and_defaults.items() if v != default]
        terminal.say(f"MLflow: {terminal.command(['ui', *lines])}")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
