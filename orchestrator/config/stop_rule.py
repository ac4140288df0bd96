"""The keys under `stop`: when a cell has enough seeds. `results.stopping` applies them."""

from dataclasses import dataclass

from bandits.base.options import require_count, require_number, require_switch


@dataclass(frozen=True)
class StopRule:
    precision: float | None = None
    decided: bool = False
    margin: float = 0.05
    near_zero: float | None = None
    max_seeds: int = 10_000

    def __post_init__(self) -> None:
        share = "a share between 0 and 1: 0.05 means 5%"
        if self.precision is not None:
            require_number("stop.precision", self.precision, lambda x: 0 < x < 1, share)
        require_number("stop.margin", self.margin, lambda x: 0 < x < 1, share)
        require_switch("stop.decided", self.decided)
        if self.near_zero is not None:
            regret = "a regret of 0 or more, or null"
            require_number("stop.near_zero", self.near_zero, lambda x: x >= 0, regret)
        object.__setattr__(self, "max_seeds", require_count("stop.max_seeds", self.max_seeds))

    @property
    def active(self) -> bool:
        return self.precision is not None or self.decided
