"""The whole problem that a policy faces. A new setting is a new value of one of its fields."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import defaults_of, require_count, require_number, without_defaults
from bandits.model.instance import Instance
from bandits.model.restart import NEVER, Restart, as_restart
from bandits.model.rewards import Bernoulli, Rewards
from bandits.model.trace import MAX_HORIZON
from bandits.model.welfare import Sum, Welfare, is_sum


class _Unset(int):
    """A keyword's default, which must not replace what a scenario says."""


HORIZON, DELAY, BATCH = _Unset(100_000), _Unset(0), _Unset(1)


@dataclass(frozen=True)
class Feedback:
    """When rewards reach the policy, and how many of them do.

    After r rounds the policy knows the rewards of the first ⌊(r − delay) / batch⌋ · batch. Regret
    is counted when a round is played, whether or not its rewards are reported.

    Args:
        delay: The rounds between the end of a batch and the arrival of its rewards. Default 0.
        batch: The rounds over which rewards are collected before they are sent. Default 1.
        response: The probability that an agent reports its reward, above 0 and at most 1, as one
            number or one for each agent. Below 1, the policy needs `uses_counts`. Default 1.0.

    Raises:
        InputError: If `delay` is not a whole number from 0 to 10⁹, `batch` is not one from 1 to
            10⁹, or `response` is out of range.
    """

    delay: int = 0
    batch: int = 1
    response: float | tuple[float, ...] = 1.0

    def __post_init__(self) -> None:
        for name, least in ("delay", 0), ("batch", 1):
            count = require_count(f"feedback.{name}", getattr(self, name), MAX_HORIZON, least=least)
            object.__setattr__(self, name, count)
        given: Any = self.response
        given = given.tolist() if hasattr(given, "tolist") else given
        chances = list(given) if (many := isinstance(given, list | tuple)) else [given]
        for chance in chances or [given]:
            wanted = "a chance above 0 and at most 1, or a list with one for each agent"
            require_number("feedback.response", chance, _is_chance, wanted)
        held = tuple(map(float, chances))
        object.__setattr__(self, "response", held if many else held[0])

    @property
    def has_silence(self) -> bool:
        """Whether any agent may leave a reward unreported."""
        return (min(self.response) if isinstance(self.response, tuple) else self.response) < 1


def _is_chance(value: Any) -> bool:
    return 0 < value <= 1 and not isinstance(value, bool)


@dataclass(frozen=True)
class Scenario:
    """The whole problem that a policy faces, as one frozen object.

    `simulate`, `replay` and `solve` take one in place of an instance, and `sweep` takes one as
    `scenario=`. A keyword that is given beside it replaces that part. Each argument is also an
    attribute.

    Args:
        instance: The means, and what each agent is owed.
        horizon: The number of rounds, T, from 1 to 10⁹. Default 100,000.
        rewards: The reward family. Default `Bernoulli()`.
        feedback: When rewards reach the policy. By default all do, at once.
        welfare: What the policy should maximise. Default `Sum()`.
        aim: A higher guarantee or floor to tell the policy, as one number or one for each agent.
            The policy is still scored on the instance's own. An aim has no effect where it is lower
            than that, and may be more than can be met. Default None.
        restart: When the policy is started afresh, as a `Restart` or its name. By default it never
            is.

    Raises:
        InputError: If `instance` or `feedback` has the wrong type, if `horizon`, `aim` or `restart`
            is not valid, or if `feedback.response` has the wrong length. `rewards` and `welfare`
            are checked when the scenario is used.
    """

    instance: Instance
    horizon: int = HORIZON
    rewards: Rewards = field(default_factory=Bernoulli)
    feedback: Feedback = Feedback()
    welfare: Welfare = field(default_factory=Sum)
    aim: float | tuple[float, ...] | None = None
    restart: Restart = NEVER

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError("The instance must be an Instance. Wrap a matrix: Instance(means).")
        if not isinstance(self.feedback, Feedback):
            raise InputError(f"feedback is {self.feedback!r}. Give one such as Feedback(delay=10).")
        object.__setattr__(self, "horizon", require_count("horizon", self.horizon, MAX_HORIZON))
        object.__setattr__(self, "restart", as_restart(self.restart))
        if isinstance(chances := self.feedback.response, tuple):
            if len(chances) != self.instance.agents:
                raise InputError(
                    f"feedback.response has {len(chances)} entries, but {self.instance.name} has "
                    f"{self.instance.agents} agents. Give one number, or one for each agent."
                )
            if min(chances) == max(chances):  # one problem, so one key
                object.__setattr__(self, "feedback", replace(self.feedback, response=chances[0]))
        if self.aim is not None:
            aimed = self.instance.aiming_at(self.aim).terms[1]
            held = tuple(aimed) if isinstance(aimed, list) else aimed
            object.__setattr__(self, "aim", None if aimed == self.instance.terms[1] else held)

    def key_parts(self) -> dict[str, Any]:
        """Gives what the key of a stored result holds of the problem.

        Returns:
            The instance's digest, the rewards, the horizon, and each other setting that is not at
            its default, by name.
        """
        always = {"instance": self.instance.digest, "rewards": self.rewards}
        late = without_defaults(asdict(self.feedback), defaults_of(Feedback))
        welfare = {} if is_sum(self.welfare) else {"welfare": self.welfare}
        aim = {} if self.aim is None else {"aim": self.aim}
        restart = {} if self.restart == NEVER else {"restart": asdict(self.restart)}
        return always | {"horizon": self.horizon} | late | welfare | aim | restart

    def needs(self) -> frozenset[str]:
        """Names the settings that would mislead a policy that does not expect them.

        Returns:
            A set with `"floors"` if there are floors, and `"counts"` if agents may be silent. For
            each, a policy must have `uses_NAME = True`.
        """
        needed = {"floors": self.instance.floor is not None, "counts": self.feedback.has_silence}
        return frozenset(name for name, is_needed in needed.items() if is_needed)


def scenario_of(problem: Instance | Scenario, **keywords: Any) -> Scenario:
    """From the arguments of `simulate` or `replay`. A keyword that is given replaces a field."""
    scenario = problem if isinstance(problem, Scenario) else Scenario(problem)
    given = {k: v for k, v in keywords.items() if not isinstance(v, _Unset)}
    for name in "rewards", "welfare", "response", "aim", "restart":
        if given.get(name) is None:
            given.pop(name, None)
    late = {name: given.pop(name) for name in defaults_of(Feedback) if name in given}
    return replace(scenario, feedback=replace(scenario.feedback, **late), **given)
