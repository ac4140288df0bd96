"""The whole problem that a policy faces. A new setting is a new value of one of its fields."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import defaults_of, require_count, without_defaults
from bandits.model.instance import Instance
from bandits.model.rewards import Bernoulli, Rewards
from bandits.model.trace import MAX_HORIZON


class _Unset(int):
    """A keyword's default, which must not replace what a scenario says."""


HORIZON, DELAY, BATCH = _Unset(100_000), _Unset(0), _Unset(1)


@dataclass(frozen=True)
class Feedback:
    """When rewards reach the policy: in batches of `batch` rounds, `delay` rounds after each."""

    delay: int = 0
    batch: int = 1

    def __post_init__(self) -> None:
        for name, least in ("delay", 0), ("batch", 1):
            count = require_count(f"feedback.{name}", getattr(self, name), MAX_HORIZON, least=least)
            object.__setattr__(self, name, count)


@dataclass(frozen=True)
class Scenario:
    """An instance, the number of rounds, how rewards scatter, and when the policy hears of them.

    `simulate`, `replay` and `solve` take one in place of an instance, and `sweep` as `scenario=`.
    Raises InputError for a field of the wrong kind.
    """

    instance: Instance
    horizon: int = HORIZON
    rewards: Rewards = field(default_factory=Bernoulli)
    feedback: Feedback = Feedback()

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError("The instance must be an Instance. Wrap a matrix: Instance(means).")
        if not isinstance(self.feedback, Feedback):
            raise InputError(f"feedback is {self.feedback!r}. Give one such as Feedback(delay=10).")
        object.__setattr__(self, "horizon", require_count("horizon", self.horizon, MAX_HORIZON))

    def key_parts(self) -> dict[str, Any]:
        """What a result's key holds of the problem. A setting at its default is left out."""
        always = {"instance": self.instance.digest, "rewards": self.rewards}
        late = without_defaults(asdict(self.feedback), defaults_of(Feedback))
        return always | {"horizon": self.horizon} | late

    def needs(self) -> frozenset[str]:
        """What would mislead a policy that does not expect it: each needs `uses_NAME = True`."""
        return frozenset() if self.instance.floor is None else frozenset({"floors"})


def scenario_of(problem: Instance | Scenario, **keywords: Any) -> Scenario:
    """From the arguments of `simulate` or `replay`. A keyword that is given replaces a field."""
    scenario = problem if isinstance(problem, Scenario) else Scenario(problem)
    given = {k: v for k, v in keywords.items() if not isinstance(v, _Unset)}
    if given.get("rewards") is None:
        given.pop("rewards", None)
    late = {name: given.pop(name) for name in defaults_of(Feedback) if name in given}
    return replace(scenario, feedback=replace(scenario.feedback, **late), **given)
