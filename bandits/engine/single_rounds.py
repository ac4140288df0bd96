"""Each round's arm and rewards, rebuilt from a log of plays.

Rounds that a policy held were drawn as one sum an arm. They are put in a random order, and each
sum is shared among its pulls as chance would have, given that sum.
"""

from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.play import SAMPLED
from bandits.compiler.callbacks import raising_causes
from bandits.compiler.decorators import entry
from bandits.engine.own_draws import OwnDraws
from bandits.engine.silence import new_silence, next_answers
from bandits.engine.streams import (
    BERNOULLI,
    BETA,
    BINOMIAL_FROM,
    OWN,
    Streams,
    Tally,
    by_source,
    family_of,
    new_streams,
    new_tally,
    pull,
    reseed,
)
from bandits.model.rewards import beta_sums
from bandits.model.scenario import Scenario

SPARE = 2**63  # added to a seed, for the streams of rewards that no policy saw
_AT_ONCE = 2_000_000  # single draws between two chances of a Ctrl-C


def arms_of(plays: dict[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """`plays` has the log's fields for one epoch, with `pulled` as each play's own pulls."""
    pulled, rounds, m = plays["pulled"], plays["rounds"], plays["pi"].shape[1]
    arms, ends = np.repeat(pulled.argmax(axis=1), rounds), np.cumsum(rounds)
    for k in np.flatnonzero((rounds > 1) | ~pulled.any(axis=1)):
        span, pi = slice(ends[k] - rounds[k], ends[k]), np.maximum(plays["pi"][k], 0)
        if plays["arm"][k] != SAMPLED:  # with contexts, such a play has one round and one pull
            arms[span] = (plays["arm"][k] + plays["in_turn"][k] * np.arange(rounds[k])) % m
        elif pulled[k].any():
            arms[span] = rng.permutation(np.repeat(np.arange(m), pulled[k]))
        else:  # an epoch's last play, which the simulation had no need to draw
            arms[span] = rng.choice(m, rounds[k], p=pi / pi.sum())
    return arms


class Redraws:
    """A seed's streams once more, giving the rewards of some agents pull by pull.

    An `arm` here is a source: an arm in one phase and context.
    """

    def __init__(self, scenario: Scenario, seed: int, agents: np.ndarray, squares: bool) -> None:
        rewards, means = scenario.rewards, by_source(scenario.instance)
        self._own = OwnDraws(rewards, means, seed) if family_of(rewards) == OWN else None
        drawn = self._own.drawn if self._own else None
        self._streams = new_streams(means, rewards, drawn, squares=squares)
        reseed(self._streams, seed)
        self._agents, self._rng = agents, np.random.default_rng([seed, 1])
        self._scratch, self._silence = new_tally(means.shape[1]), new_silence(scenario, seed)
        family = self._streams.family
        # From so many pulls on, a step's rewards were drawn as one sum.
        self._summed = BINOMIAL_FROM if family == BERNOULLI else 2 if family != OWN else np.inf
        self._summed = np.inf if self._silence else self._summed

    def total(self, first: int, steps: np.ndarray) -> np.ndarray:
        """Each agent's rewards over some steps, each a row of pulls of the arms from `first` on."""
        self._scratch.sums[:] = 0
        steps = np.array(steps, order="C")
        with raising_causes():
            _pull_all(self._streams, self._scratch, first, steps, bool(self._silence))
        return self._scratch.sums[0, self._agents]

    def parts(self, arm: int, pulls: np.ndarray) -> np.ndarray:
        """The sums of the arm's next step, in parts of so many pulls."""
        times = int(pulls.sum())
        if times < self._summed or self._streams.family == BETA:
            so_far = np.cumsum(self.of(arm, np.array([times])), axis=0)
            so_far = np.vstack([0 * so_far[:1], so_far])[np.cumsum(pulls)]
            return np.diff(so_far, axis=0, prepend=0)
        total, shape = self._sums(arm, [times])[0], (len(pulls), len(self._agents))
        if self._streams.family != BERNOULLI:
            noise = (
                self._streams.spread * np.sqrt(pulls)[:, None] * self._rng.standard_normal(shape)
            )
            return noise + pulls[:, None] / times * (total - noise.sum(axis=0))
        parts, won = np.zeros(shape), total.astype(np.int64)
        for k in np.flatnonzero(pulls):
            parts[k] = part = self._rng.hypergeometric(won, times - won, pulls[k])
            won, times = won - part, times - pulls[k]
        return parts

    def fresh_parts(self, arm: int, pulls: np.ndarray) -> np.ndarray:
        """As `parts`, for pulls that the simulation never drew."""
        if self._streams.family not in (BETA, OWN):
            return self._sums(arm, pulls)
        most, parts = max(_AT_ONCE // self._scratch.agents, 1), []
        for count in pulls.tolist():
            steps = (min(most, count - done) for done in range(0, max(count, 1), most))
            parts.append(sum(self._sums(arm, [times])[0] for times in steps))
        return np.array(parts)

    def reported(self, arm: int, steps: np.ndarray) -> np.ndarray:
        """As `of`, with NaN where an agent was silent."""
        rewards = self.of(arm, steps)
        if self._silence:
            rewards[~next_answers(self._silence, arm, len(rewards), self._agents)] = np.nan
        return rewards

    def of(self, arm: int, steps: np.ndarray) -> np.ndarray:
        """The rewards of the arm's next pulls, which the simulation drew so many at a time."""
        parts = [np.empty((0, len(self._agents)))]
        for together, run in groupby(steps.tolist(), lambda times: times >= self._summed):
            if together:
                parts += [self._shared_out(arm, times) for times in run]
            else:
                parts.append(self._sums(arm, np.ones(sum(run))))
        return np.concatenate(parts)

    def _sums(self, arm: int, steps: ArrayLike) -> np.ndarray:
        with raising_causes():
            return _sums(self._streams, self._scratch, arm, np.array(steps, np.int64), self._agents)

    def _shared_out(self, arm: int, times: int) -> np.ndarray:
        if self._streams.family == BETA:
            return self._betas(arm, times)
        self._scratch.squares[0] = 0
        total = self._sums(arm, [times])
        if self._streams.family == BERNOULLI:
            return self._rng.permuted(np.arange(times)[:, None] < total, axis=0).astype(float)
        noise = self._streams.spread * self._rng.standard_normal((times, total.size))
        if not (self._streams.squared.size and self._streams.spread):
            return total / times + noise - noise.mean(axis=0)
        scatter = self._scratch.squares[0, self._agents] - total**2 / times  # as the policy saw
        scale = np.sqrt(np.maximum(scatter, 0) / times) / noise.std(axis=0)
        return total / times + scale * (noise - noise.mean(axis=0))

    def _betas(self, arm: int, times: int) -> np.ndarray:
        """These were drawn one by one, an agent at a time."""
        s, rewards = self._streams, np.empty((times, len(self._agents)))
        s.live[:] = s.saved[arm]
        for i, mean in enumerate(s.means[arm]):
            rewards[:, self._agents == i] = _single_betas(mean, s.spread, times, s.rng)
        s.saved[arm] = s.live
        return rewards


@entry
def _sums(
    streams: Streams, tally: Tally, arm: int, steps: np.ndarray, agents: np.ndarray
) -> np.ndarray:
    sums = np.empty((steps.size, agents.size))
    for k in range(steps.size):
        for i in range(tally.agents):
            tally.sums[0, i] = 0.0
        if steps[k] > 0:
            pull(streams, tally, arm, 0, steps[k])
        for column, i in enumerate(agents):
            sums[k, column] = tally.sums[0, i]
    return sums


@entry
def _pull_all(streams: Streams, tally: Tally, first: int, steps: np.ndarray, singly: bool) -> None:
    for k in range(len(steps)):
        for arm in range(steps.shape[1]):
            times = steps[k, arm]
            for _ in range(times if singly else min(times, 1)):
                pull(streams, tally, first + arm, 0, 1 if singly else times)


@entry
def _single_betas(
    mean: float, concentration: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    rewards = np.empty((count, 1))
    for k in range(count):
        rewards[k, 0] = beta_sums(mean, concentration, 1, rng)[0]
    return rewards
