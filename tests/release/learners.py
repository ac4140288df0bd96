"""Learners that are stopped in mid-run, to be stored by one release and resumed by another."""

from dataclasses import dataclass

import numpy as np

import bandits

MEANS = np.array([[0.7, 0.3, 0.2], [0.1, 0.5, 0.3], [0.6, 0.4, 0.9]])
POLICIES = (
    *("BanditQ", "DualHeuristic", "ExploreFirst", "FairLearn", "FairThompson", "LinConTS"),
    *("NashEpsilonGreedy", "NashExploreFirst", "NashJones", "NashUCB", "NashZhang", "Oracle"),
    *("PerArmBanditQ", "PerArmDOC", "PerArmSGOC", "PerArmSPOC", "RewardFairUCB"),
    *("RobustFairThompson", "SGOC", "SPOC", "Thompson", "UCB1", "Uniform", "VirtualQueue"),
)
NAMES = (*POLICIES, "doubling", "many_agents", "own", "own_tuple")


@dataclass(frozen=True)
class Own(bandits.Policy):
    """Holds parts of the toolkit, and the view that it was started on."""

    def start(self, seen):
        self.lp, self.arrivals = bandits.toolkit.LP(seen), bandits.toolkit.Arrivals(seen)
        self.first, self.heard = seen, 0

    def choose(self, seen, rng):
        while self.arrivals.next(seen):
            self.heard += self.arrivals.pulls
        self.lp.use_estimates(self.first)
        self.lp.table += rng.random((seen.arms, 1)) / (1 + self.heard) ** 0.5
        return self.lp.solve_fair(seen)


@dataclass
class OwnTuple(bandits.Policy):
    """Takes `self` for the tuple of its options."""

    noise: float = 0.3

    @bandits.compiled
    def choose(self, seen, rng):
        pi = np.full(seen.arms, self[0] / seen.arms)
        pi[np.argmax(seen.totals / (seen.pulls + 1))] += 1 - self[0]
        return pi


def means_of(name):
    if name == "many_agents":
        return np.random.default_rng(0).random((60, 3))
    return np.diag(MEANS.diagonal()) if name.startswith("PerArm") else MEANS


def new_learner(name):
    policy = {
        "Oracle": lambda: bandits.Oracle(distribution=(0.2, 0.3, 0.5)),
        "doubling": lambda: bandits.RewardFairUCB(sigma=0.05, doubling=True),
        "many_agents": lambda: bandits.RewardFairUCB(sigma=0.05),
        "own": Own,
        "own_tuple": OwnTuple,
    }.get(name) or getattr(bandits, name)
    terms = {"floor": 0.1} if name.startswith("PerArm") else {"guarantee": 0.4}
    agents, arms = means_of(name).shape
    return bandits.Learner(policy(), agents=agents, arms=arms, horizon=400, seed=3, **terms)


def stopped(name):
    """After 150 rounds: with five rounds unreported, and an arm on offer."""
    learner = new_learner(name)
    _play(learner, name, 145, seed=0)
    learner.draw(5)
    learner.arm()
    return learner


def resumed(learner, name):
    """The arms of the rounds that follow, and the last distribution."""
    arms = _play(learner, name, 240, seed=1)
    return {"arms": arms, "distribution": learner.distribution().tolist()}


def _play(learner, name, rounds, seed):
    world, means, arms = np.random.default_rng(seed), means_of(name), ""
    for _ in range(rounds):
        arms += str(arm := learner.arm())
        learner.report(arm, world.random(len(means)) < means[:, arm])
    return arms
