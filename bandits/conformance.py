"""The check that every policy, built-in or not, should pass."""

import copy
from typing import Any

import numpy as np

from bandits.errors import PolicyError
from bandits.instance import Instance
from bandits.learner import Learner
from bandits.optimum import solve
from bandits.policy import Policy
from bandits.rewards import Bernoulli, Beta, Gaussian, Rewards
from bandits.simulation import Simulator, told
from bandits.trace import Trace


def check_policy(policy: Policy, *, horizon: int = 200) -> None:
    """Raises PolicyError, naming the case and the fault, unless the policy

    - returns a distribution in every round, on edge sizes, ties, zeros and each reward family;
    - gives the same result for the same seed, whatever ran before;
    - leaves `seen` as it found it.
    """
    for name, instance, rewards, rounds in _cases(horizon):
        try:
            simulator = Simulator(policy, instance, rewards, rounds)
            first, again = simulator.run([0, 1]), simulator.run([1, 0])
            if not _alike(first, again.select(np.array([1, 0]))):
                raise PolicyError(
                    "The same seed gave two results. Draw only from `rng`, and keep what is "
                    "learned on `self`, set up in start(), not on the class or in globals."
                )
            _check_reads_only(policy, instance, min(rounds, 30))
        except Exception as error:
            kind = "" if isinstance(error, PolicyError) else f"{type(error).__name__}: "
            raise PolicyError(f"{type(policy).__name__} fails on {name}. {kind}{error}") from error


def _cases(horizon: int) -> list[tuple[str, Instance, Rewards, int]]:
    draw = np.random.default_rng(0).random
    usual = Instance(draw((4, 3)))
    matrices: dict[str, Any] = {
        "one agent": draw((1, 3)),
        "one arm": draw((3, 1)),
        "one agent and one arm": [[0.5]],
        "more arms than agents": draw((2, 9)),
        "many agents": draw((300, 4)),
        "means that all tie": np.full((3, 3), 0.5),
        "means that are all 0": np.zeros((3, 2)),
        "means that are all 1": np.ones((2, 3)),
        "a single fair policy": np.eye(3),
        "equal agents and one who gets nothing": [[0.9, 0.1], [0.9, 0.1], [0, 0], [0.2, 0.8]],
    }
    return [
        ("4 agents and 3 arms", usual, Bernoulli(), horizon),
        *((name, Instance(means), Bernoulli(), horizon) for name, means in matrices.items()),
        ("a horizon of 1", usual, Bernoulli(), 1),
        ("a horizon below the number of arms", usual, Bernoulli(), 2),
        ("no guarantee", Instance(usual.means, 0), Bernoulli(), horizon),
        ("Beta rewards", usual, Beta(), horizon),
        ("Gaussian rewards, which leave [0, 1]", usual, Gaussian(), horizon),
    ]


def _alike(one: Trace, other: Trace) -> bool:
    theirs = other.arrays()
    return all(np.array_equal(v, theirs[k]) for k, v in one.arrays().items() if k != "seconds")


def _check_reads_only(policy: Policy, instance: Instance, rounds: int) -> None:
    sizes = {"agents": instance.agents, "arms": instance.arms, "horizon": rounds}
    ready = told(policy, solve(instance))
    learner = Learner(ready, guarantee=instance.guarantee, rewards=None, seed=0, **sizes)
    for _ in range(rounds):
        before = copy.deepcopy(learner.seen._asdict())
        arm = learner.arm()
        for field, now in learner.seen._asdict().items():
            if not np.array_equal(before[field], now):
                raise PolicyError(f"choose() changed seen.{field}. Work on a copy of it.")
        learner.report(arm, instance.means[:, arm])
