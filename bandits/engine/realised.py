"""What agents really got: a seed's rewards, drawn once more from copies of its streams.

So asking for it moves nothing that the policy sees. Rewards that the policy never learnt of, and
that the seed therefore never drew, come from spare streams.
"""

from collections import deque

import numpy as np

from bandits.base.play import SAMPLED
from bandits.engine.play_log import PlayLog
from bandits.engine.single_rounds import SPARE, Redraws
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen

_Plays = dict[str, np.ndarray]  # the log's fields, with `pulled` as each play's own pulls


class RealisedShortfall:
    """Σ_i max(0, what i is owed so far − the rewards that it drew), at the checkpoints."""

    def __init__(
        self, scenario: Scenario, checkpoints: np.ndarray, seed: int, squares: bool
    ) -> None:
        instance, everyone = scenario.instance, np.arange(scenario.instance.agents)
        self._real, self._spare = (
            Redraws(scenario, s, everyone, squares) for s in (seed, seed + SPARE)
        )
        self._owed, self._checkpoints = instance.owed.reshape(instance.phases, -1), checkpoints
        self._starts = np.array([*instance.first_rounds(scenario.horizon), scenario.horizon])
        self._rng, self._got = np.random.default_rng([seed, 2]), np.zeros(instance.agents)
        self._waiting: deque[_Plays] = deque()  # plays whose rewards have not arrived
        self._pulled, self._played, self._epoch_began = (
            np.zeros(instance.contexts * instance.arms, np.int64),
            0,
            0,
        )
        self.curve: list[float] = []

    def add(self, log: PlayLog, seen: Seen) -> None:
        if not log.size[0]:
            return
        plays = {name: getattr(log, name)[: log.size[0]].copy() for name in log._fields[1:]}
        pulled, plays["pulled"] = (
            plays["pulled"][-1],
            np.diff(plays["pulled"], 1, 0, self._pulled[None]),
        )
        self._pulled = pulled
        self._waiting.append(plays)
        while self._waiting:
            plays, arrived = self._waiting.popleft(), self._epoch_began + seen.pulls.sum()
            count = np.searchsorted(self._played + np.cumsum(plays["rounds"]), arrived, "right")
            self._count({name: field[:count] for name, field in plays.items()}, self._real)
            if count < len(plays["rounds"]):
                self._waiting.appendleft({name: field[count:] for name, field in plays.items()})
                break

    def end_epoch(self) -> None:
        while self._waiting:
            self._count(self._waiting.popleft(), self._spare)
        self._pulled, self._epoch_began = 0 * self._pulled, self._played

    def _count(self, plays: _Plays, draws: Redraws) -> None:
        """These are all of one phase, as a call of the loop is."""
        source = int(np.searchsorted(self._starts, self._played, "right") - 1) * len(self._pulled)
        ends, first = self._played + np.cumsum(plays["rounds"]), 0
        drawn = np.count_nonzero(plays["pulled"].any(axis=1))  # all but an epoch's last play
        while first < len(ends):
            whole = min(np.searchsorted(ends, self._checkpoints[len(self.curve)], "right"), drawn)
            if whole > first:
                self._advance(ends[whole - 1], draws.total(source, plays["pulled"][first:whole]))
                first = int(whole)
            else:
                self._in_parts({name: field[first] for name, field in plays.items()}, source, draws)
                first += 1

    def _in_parts(self, play: _Plays, source: int, draws: Redraws) -> None:
        """One play, cut at the checkpoints that it passes."""
        end = self._played + play["rounds"]
        inside = (self._checkpoints > self._played) & (self._checkpoints < end)
        stops = np.append(self._checkpoints[inside], end)
        pulls = self._pulls_in(play, np.diff(stops, prepend=self._played))
        share = draws.parts if play["pulled"].any() else draws.fresh_parts
        got = sum(share(source + arm, column) for arm, column in enumerate(pulls.T) if column.any())
        for stop, rewards in zip(stops, np.asarray(got), strict=True):
            self._advance(stop, rewards)

    def _pulls_in(self, play: _Plays, lengths: np.ndarray) -> np.ndarray:
        """Each arm's pulls in each of a play's parts."""
        m, left = len(play["pi"]), play["pulled"].copy()
        if play["arm"] != SAMPLED:
            turn, stops = (np.arange(m) - play["arm"]) % m, np.cumsum(lengths)[:, None]
            so_far = (stops + m - 1 - turn) // m if play["in_turn"] else stops * (turn == 0)
            return np.diff(so_far, axis=0, prepend=0)
        if not left.any():
            pi = np.maximum(play["pi"], 0)
            return self._rng.multinomial(lengths, pi / pi.sum())
        pulls = np.empty((len(lengths), m), np.int64)
        for row, length in zip(pulls, lengths, strict=True):
            row[:] = self._rng.multivariate_hypergeometric(left, length)
            left -= row
        return pulls

    def _advance(self, played: int, rewards: np.ndarray) -> None:
        self._played, self._got = int(played), self._got + rewards
        if played == self._checkpoints[len(self.curve)]:
            rounds = np.diff(np.minimum(self._starts, played))
            owed = (rounds[:, None] * self._owed).sum(axis=0)
            self.curve.append(np.maximum(owed - self._got, 0).sum())
