"""What a policy that runs as a baseline takes no notice of."""

from bandits.checks.reach import Reach
from bandits.model.policy import Policy, declares
from bandits.model.scenario import Scenario
from bandits.model.welfare import is_sum

_FOLLOWERS = ("solve_fair", "solve_welfare", "best_fair", "ConfidenceLP", "welfare_at")


def ignored_by(policy: Policy, scenario: Scenario) -> str | None:
    """Sentences for the report."""
    blind = scenario.instance.contexts > 1 and not declares(policy, "contexts")
    pooled = f"{type(policy).__name__} is blind to contexts, and runs on the pooled problem."
    return " ".join(filter(None, [_of_welfare(policy, scenario), pooled * blind])) or None


def _of_welfare(policy: Policy, scenario: Scenario) -> str | None:
    if is_sum(scenario.welfare) or declares(policy, "welfare"):
        return None
    name, reach = type(policy).__name__, Reach(policy)
    if reach.naming(*_FOLLOWERS):
        return None
    if reach:
        return (
            f"{name} is scored on this welfare, but its own code uses none of the toolkit's "
            "programs that maximise it. If it does follow it, set uses_welfare = True in its class."
        )
    return f"{name} ignores the choice of welfare, and is scored on it as a baseline."
