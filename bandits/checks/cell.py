"""All the checks of one cell. Code that is wholly ours pays for none."""

from collections.abc import Generator, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from bandits.base.errors import PolicyError
from bandits.checks.drawn_means import DrawnMeans
from bandits.checks.plain_form import NewPlayer, where_forms_part
from bandits.checks.pulls import longest_hold, pooled_pulls_fault, pulls_fit
from bandits.checks.reach import Reach
from bandits.checks.repeats import Again, Curves, Repeats
from bandits.checks.slips import SeenGuard, refuse_uncalled_methods
from bandits.engine import scorer
from bandits.engine.seed import Extras, SeedPlayer
from bandits.engine.side_thread import SideThread
from bandits.engine.streams import OWN, family_of
from bandits.model.policy import Policy
from bandits.model.scenario import Scenario
from bandits.model.trace import Trace


class Checks:
    """A refusal is raised. `findings` are for the user to know, and do not make a number wrong."""

    def __init__(
        self,
        policy: Policy,
        scenario: Scenario,
        metrics: Mapping[str, Any],
        *,
        on: bool,
        interruptible: bool,
    ) -> None:
        self._policy, self._horizon, self._of_policy = policy, scenario.horizon, Reach(policy)
        roots = policy, scenario.rewards, scenario.welfare, *metrics.values()
        self._reach, self._found = Reach(*roots), dict[str, None]()
        self._scenario, self._repeats = scenario, None
        if on and self._reach:
            self._repeats = Repeats(self._reach, roots, Reach(*metrics.values()), self._horizon)
        self._of_pulls, self._tried = on and bool(self._of_policy), False
        if self._of_pulls:
            refuse_uncalled_methods(policy, self._of_policy)
        draws_itself = family_of(scenario.rewards) == OWN and Reach(scenario.rewards)
        self._means = DrawnMeans(scenario) if on and draws_itself else None
        self.extras = Extras(
            squares=asks_for_squares(policy, self._of_policy),
            thread=SideThread() if interruptible and self._reach.compiled else None,
            on_draws=self._means.for_seed if self._means else Extras().on_draws,
            on_epoch_end=SeenGuard(policy, scenario, self._of_policy) if self._of_pulls else None,
            starts_alike=not self._of_policy,
        )

    @property
    def findings(self) -> list[str]:
        return list(self._found)

    @property
    def repeatable(self) -> bool:
        return not (self._repeats and self._repeats.warning)

    def without_trace(self) -> ExitStack:
        """What is played meanwhile leaves the user's objects as they are."""
        return self._repeats.without_trace() if self._repeats else ExitStack()

    def pulls_fit(self, seed: int, player: SeedPlayer, new_player: NewPlayer) -> bool:
        """If not, the seed is to be played again and scored on what it pulls."""
        declared = player.scores.history[-1:, scorer.MASS :]
        counts = self._policy, self._scenario, player.pulls[None], declared
        if not self._of_pulls or pulls_fit(*counts):
            return True
        if pulls_fit(*counts, held=self._horizon):  # only then can it matter how long they are
            with self.without_trace():
                if pulls_fit(*counts, longest_hold(lambda w: new_player(w, False), seed)):
                    return True
        place = self._of_policy.place_of(self._of_policy.naming("play", "Play"))
        finding = (
            f"{type(self._policy).__name__}{place} pulled arms that do not fit the distributions "
            "that it declared. Each such seed is scored on the arms that it pulled. To be scored "
            "on pi, draw the arm of play(pi, arm=...) from pi."
        )
        self._found[finding] = None
        return False

    def require_seeds_apart(self) -> None:
        """Refuses now what the next seed would be refused for."""
        if self._repeats:
            self._repeats.require_seeds_apart()

    def require_pooled_pulls_fit(self, trace: Trace) -> None:
        if self._of_pulls and (fault := pooled_pulls_fault(self._policy, self._scenario, trace)):
            raise PolicyError(fault)

    def after_seed(
        self,
        seed: int,
        found: Curves,
        pulls: np.ndarray,
        again: Again,
        new_player: NewPlayer,
        *,
        last: bool,
    ) -> Generator[None, None, None]:
        if not self._repeats:
            return
        yield from self._repeats.after_seed(found, again, last=last)
        finding, apart = self._repeats.warning, self._repeats.without_trace
        if last and not self._tried:
            self._tried = True
            if self._means:
                with apart():
                    self._means.try_undrawn(pulls)
            if self._reach.compiled and not finding:
                finding = where_forms_part(self._reach, new_player, seed, apart)
        if finding:
            self._found[finding] = None


def asks_for_squares(policy: Policy, reach: Reach) -> bool:
    """An import inside a function may bring code that cannot be seen yet."""
    imports = any(step.now.opname == "IMPORT_NAME" for step in reach.steps)
    return policy.uses_squares or imports or bool(reach.naming("squares"))
