"""What a sweep tells whoever runs it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from orchestrator.plan.cells import Cell
from orchestrator.results.summaries import SweepResult

Level = Literal["note", "warning", "error"]


class Observer:
    """This one shows nothing."""

    def planned(self, cells: Sequence[Cell], asked: int, tuning: bool) -> None:
        """The first batch is checked. `asked` also counts the cells that repeat another."""

    def began(self, folder: Path) -> None:
        """The output folder is made."""

    def progress(self, stage: str = "", done: float = 0, total: int = 0, remark: str = "") -> None:
        """Called many times a second. With no stage, there is no more progress to show."""

    def notice(self, text: str, level: Level = "note") -> None:
        """Something to be told now."""

    def computed(self, sweep: SweepResult, folder: Path, tuning: bool) -> None:
        """Every number is known. No table or figure has been written yet."""

    def written(self, sweep: SweepResult, computed: int, folder: Path) -> None:
        """The output folder is complete, whether or not MLflow is."""
