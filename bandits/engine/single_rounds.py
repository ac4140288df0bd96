"""Each round's arm and rewards, rebuilt from a log of plays.

Rounds that a policy held were drawn as one sum an arm. They are put in a random order, and each
sum is shared among its pulls as chance would have, given that sum.
"""

from dataclasses import replace
from itertools import groupby

import numpy as np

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
    family_of,
    new_streams,
    pull,
    reseed,
)
from bandits.model.rewards import beta_sums
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen, nothing_seen
from bandits.model.welfare import Sum

SPARE = 2**63  # added to a seed, for the streams of rewards that no policy saw
_AT_ONCE = 2_000_000  # single draws between two chances of a Ctrl-C


def arms_of(plays: dict[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """`plays` has the log's fields for one epoch, with `pulled` as each play's own pulls."""
    pulled, rounds, m = plays["pulled"], plays["rounds"], plays["pi"].shape[1]
    arms, ends = np.repeat(pulled.argmax(axis=1), rounds), np.cumsum(rounds)
    for k in np.flatnonzero((rounds > 1) | ~pulled.any(axis=1)):
        span, pi = slice(ends[k] - rounds[k], ends[k]), np.maximum(plays["pi"][k], 0)
        if plays["arm"][k] != SAMPLED:
            arms[span] = (plays["arm"][k] + plays["in_turn"][k] * np.arange(rounds[k])) % m
        elif pulled[k].any():
            arms[span] = rng.permutation(np.repeat(np.arange(m), pulled[k]))
        else:  # an epoch's last play, which the simulation had no need to draw
            arms[span] = rng.choice(m, rounds[k], p=pi / pi.sum())
    return arms


class Redraws:
    """A seed's streams once more, giving the rewards of some agents pull by pull."""

    def __init__(self, scenario: Scenario, seed: int, agents: np.ndarray, squares: bool) -> None:
        rewards, means = scenario.rewards, np.array(scenario.instance.means.T, order="C")
        self._own = OwnDraws(rewards, means, seed) if family_of(rewards) == OWN else None
        drawn = self._own.drawn if self._own else None
        self._streams = new_streams(means, rewards, drawn, squares=squares)
        reseed(self._streams, seed)
        self._agents, self._rng = agents, np.random.default_rng([seed, 1])
        self._scratch = nothing_seen(replace(scenario, welfare=Sum()))  # draws need no welfare
        self._silence = new_silence(scenario, seed)
        family = self._streams.family
        # From so many pulls on, a step's rewards were drawn as one sum.
        self._summed = BINOMIAL_FROM if family == BERNOULLI else 2 if family != OWN else np.inf
        self._summed = np.inf if self._silence else self._summed

    def total(self, steps: np.ndarray) -> np.ndarray:
        """Each agent's rewards over some steps, given as a row of pulls of each arm."""
        self._scratch.sums[:] = 0
        with raising_causes():
            _pull_all(self._streams, self._scratch, np.array(steps, order="C"), bool(self._silence))
        return self._scratch.sums.sum(axis=0)[self._agents]

    def parts(self, arm: int, pulls: np.ndarray) -> np.ndarray:
        """The sums of the arm's next step, in parts of so many pulls."""
        times = int(pulls.sum())
        if times < self._summed or self._streams.family == BETA:
            so_far = np.cumsum(self.of(arm, np.array([times])), axis=0)
            so_far = np.vstack([0 * so_far[:1], so_far])[np.cumsum(pulls)]
            return np.diff(so_far, axis=0, prepend=0)
        total, shape = self._sums(arm, 1, times)[0], (len(pulls), len(self._agents))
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
        one_by_one = self._streams.family in (BETA, OWN)
        most = max(_AT_ONCE // self._scratch.agents, 1) if one_by_one else pulls.max()
        parts = np.zeros((len(pulls), len(self._agents)))
        for k, count in enumerate(pulls.tolist()):
            for done in range(0, count, most):
                parts[k] += self._sums(arm, 1, min(most, count - done))[0]
        return parts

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
                parts.append(self._sums(arm, sum(run), 1))
        return np.concatenate(parts)

    def _sums(self, arm: int, count: int, times: int) -> np.ndarray:
        with raising_causes():
            return _sums(self._streams, self._scratch, arm, count, times, self._agents)

    def _shared_out(self, arm: int, times: int) -> np.ndarray:
        if self._streams.family == BETA:
            return self._betas(arm, times)
        self._scratch.squares[arm] = 0
        total = self._sums(arm, 1, times)
        if self._streams.family == BERNOULLI:
            return self._rng.permuted(np.arange(times)[:, None] < total, axis=0).astype(float)
        noise = self._streams.spread * self._rng.standard_normal((times, total.size))
        if not (self._streams.squared.size and self._streams.spread):
            return total / times + noise - noise.mean(axis=0)
        scatter = self._scratch.squares[arm, self._agents] - total**2 / times  # as the policy saw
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
    streams: Streams, seen: Seen, arm: int, count: int, times: int, agents: np.ndarray
) -> np.ndarray:
    sums = np.empty((count, agents.size))
    for k in range(count):
        for i in range(seen.agents):
            seen.sums[arm, i] = 0.0
        pull(streams, seen, arm, times)
        for column, i in enumerate(agents):
            sums[k, column] = seen.sums[arm, i]
    return sums


@entry
def _pull_all(streams: Streams, seen: Seen, steps: np.ndarray, singly: bool) -> None:
    for k in range(len(steps)):
        for arm in range(seen.arms):
            times = steps[k, arm]
            for _ in range(times if singly else min(times, 1)):
                pull(streams, seen, arm, 1 if singly else times)


@entry
def _single_betas(
    mean: float, concentration: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    rewards = np.empty((count, 1))
    for k in range(count):
        rewards[k, 0] = beta_sums(mean, concentration, 1, rng)[0]
    return rewards
