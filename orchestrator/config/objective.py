"""The number that a cell hands back to a tuning sweeper."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from bandits.base.errors import InputError

METRICS = (
    *("welfare_regret", "fairness_regret", "shortfall", "nash_regret", "infeasible_rounds"),
    *("long_run_regret", "realised_shortfall", "loss"),
)
LOSS = "rank.loss"  # what the report ranks by. No metric of a user's can have this name
_TERM = re.compile(r"([+-]?)(?:((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\*)?([A-Za-z_]\w*)")


@dataclass(frozen=True)
class Objective:
    """Weights over the mean final metrics: one set, or one for each of several objectives."""

    weights: tuple[dict[str, float], ...]

    @staticmethod
    def parse(value: Any, own: Collection[str] = ()) -> "Objective":
        """From `shortfall`, `welfare_regret+10*shortfall`, `{shortfall: 2}` or a list of such."""
        parts = value if isinstance(value, list) else [value]
        metrics = tuple(dict.fromkeys([*METRICS, *own]))
        weights = tuple(_weights(part, metrics) for part in parts)
        if not weights or not all(weights):
            raise InputError(
                f"objective is {value!r}. Give a metric ({', '.join(metrics)}), a weighted sum "
                "such as 'welfare_regret+10*fairness_regret', or a list of several objectives."
            )
        ours = {} if "loss" in own else {"loss": LOSS}
        return Objective(tuple({ours.get(k, k): v for k, v in each.items()} for each in weights))

    def uses(self, metric: str) -> bool:
        return any(metric in weights for weights in self.weights)

    def of(self, finals: Mapping[str, Any]) -> list[float]:
        """Each objective, from each metric's array of final values."""
        used = {name for weights in self.weights for name in weights} | {"welfare_regret"}
        means = {name: values.mean() for name, values in finals.items() if name in used}
        return list(map(float, self.by_seed(means)))

    def by_seed(self, finals: Mapping[str, Any]) -> list[Any]:
        """Each objective on each seed."""
        finals = {"long_run_regret": finals.get("welfare_regret"), **finals}  # as under the sum
        return [sum(weight * finals[name] for name, weight in x.items()) for x in self.weights]


def _weights(value: Any, metrics: tuple[str, ...]) -> dict[str, float]:
    """Empty if the value makes no sense."""
    weights: dict[str, Any] = {}
    if isinstance(value, dict):
        weights = value
    elif isinstance(value, str) and not _TERM.sub("", text := value.replace(" ", "")):
        for sign, factor, name in _TERM.findall(text):
            weights[name] = weights.get(name, 0) + float(sign + (factor or "1"))
    sound = all(
        name in metrics and isinstance(weight, int | float) and math.isfinite(weight)
        for name, weight in weights.items()
    )
    return weights if sound else {}
