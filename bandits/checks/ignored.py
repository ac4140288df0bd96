"""What a policy that runs as a baseline takes no notice of."""

from bandits.checks.reach import Reach
from bandits.model.policy import Policy, declares
from bandits.model.scenario import Scenario
from bandits.model.welfare import is_sum

_FOLLOWERS = ("solve_fair", "solve_welfare", "best_fair", "ConfidenceLP", "welfare_at")


def ignored_by(policy: Policy, scenario: Scenario) -> str | None:
    """A sentence for the report, unless the policy follows the welfare or the toolkit does."""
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
