"""The typed config: what holds for a whole command, and what holds for one cell."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bandits.model.restart import Restart
from bandits.model.scenario import Feedback
from orchestrator.config.objective import Objective
from orchestrator.config.references import Reference
from orchestrator.config.stop_rule import StopRule

if TYPE_CHECKING:
    from orchestrator.snapshots import Source

MAX_SEEDS = 100_000
MAX_SEED = 2**53
MAX_SEEDS_BY_ARMS = 2_000_000  # a cell's curves take 1.7 kB for each seed and arm
MAX_CELLS = 100_000
MAX_SWEEP_SEEDS = 10_000_000  # about 100 GB in the store


@dataclass(frozen=True)
class Tracking:
    uri: str | None = field(repr=False)  # may hold credentials; None is the store's database
    experiment: str
    name: str | None  # of the sweep
    points: int | None = None  # of each curve
    artifacts: str | None = None  # a URI
    experiment_id: str | None = None  # from the environment; it goes before `experiment`


@dataclass(frozen=True)
class Settings:
    """What cannot be swept. Paths are absolute."""

    base: Path  # where the command was typed
    store: Path
    fresh: bool
    fail_fast: bool
    stop: StopRule
    executor: dict[str, Any]
    tracking: Tracking
    port: int | None
    tracked: bool = True  # false under tracking=none


@dataclass(frozen=True)
class Code:
    """The user's code that a sweep's `_target_`s name. It is read once, when first asked for."""

    folders: tuple[Path, ...]  # the last is where the command was typed
    source_of: Callable[[str], "Source | None"]
    references: tuple[Reference, ...] = ()  # what the user has marked to be cited


@dataclass(frozen=True)
class CellConfig:
    """One point of the grid, resolved. Each group's options are checked by what they build."""

    policy: dict[str, Any]
    instance: dict[str, Any]
    rewards: dict[str, Any]
    welfare: dict[str, Any]
    restart: Restart
    protocol: dict[str, Any]
    metrics: dict[str, dict[str, Any]]  # each a node with `_target_`
    guarantee: Any
    floor: Any
    aim: Any
    feedback: Feedback
    horizon: int
    seeds: int
    first_seed: int
    max_seeds: int  # under a stopping rule; like `seeds`, it may depend on the cell's other keys
    nash_regret: bool
    realised_shortfall: bool
    checks: bool
    depends_on: tuple[str, ...]
    objective: Objective
    swept: dict[str, Any]  # the swept keys that this cell has, with its values
    code: Code
    data: Any = None  # an Instance, an array or a DataFrame, given in Python as the instance


def restart_options(restart: Restart) -> dict[str, Any]:
    """Those that bear on its kind."""
    held = {k: v for k, v in vars(restart).items() if k != "name" and v is not None}
    return held if restart.name == "on_change" else {k: held[k] for k in held.keys() & {"rounds"}}
