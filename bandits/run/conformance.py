"""The checks that every policy and every reward family, built-in or not, should pass."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError, PolicyError
from bandits.base.options import require_count
from bandits.base.packages import is_built_in
from bandits.engine.own_draws import OwnDraws
from bandits.model.instance import Instance
from bandits.model.policy import Policy, check_fit, check_needs
from bandits.model.rewards import Bernoulli, Beta, Gaussian, Rewards
from bandits.model.scenario import Feedback, Scenario, scenario_of
from bandits.model.trace import Trace
from bandits.run.checks import check_means
from bandits.run.learner import Learner
from bandits.run.simulation import Simulator, told
from bandits.solvers.optimum import solve

Case = tuple[str, Scenario]

_MEANS = (0.0, 0.05, 0.3, 0.5, 0.5, 0.8, 1.0)
_STANDARD_ERRORS = 5  # a right family fails about once in a million means


def check_policy(policy: Policy, *, horizon: int = 200, late_feedback: bool = False) -> None:
    """Tests a policy on a set of small edge cases, and returns quietly if it passes.

    The policy must do three things:

    - It returns a distribution in every round, on edge sizes, ties, zeros, and Bernoulli, Beta and
      Gaussian rewards. It is also given floors if it has `uses_floors`, and silent agents if it is
      yours and its own class sets `uses_counts`.
    - It gives the same result for the same seed, whatever ran before.
    - It leaves `seen` as it found it.

    Cases that its `check_instance` refuses are left out.

    Args:
        policy: The policy to test.
        horizon: The number of rounds in most cases.
        late_feedback: Whether to add cases with delayed and batched rewards.

    Raises:
        PolicyError: If the policy fails a case, or refuses them all. The message names the case and
            the fault.
        InputError: If `policy` is not a `Policy`, or `horizon` is not valid.
    """
    check_needs(policy)
    every = (*_cases(horizon), *_with_floors(horizon), *_with_silence(policy, horizon))
    cases = [(name, scenario) for name, scenario in every if _fits(policy, scenario)]
    if not cases:
        raise PolicyError(f"{type(policy).__name__}.check_instance refuses every case.")
    late = {"delay": 7}, {"batch": 30}, {"delay": horizon // 2, "batch": 4}, {"delay": horizon}
    for feedback in late if late_feedback else ():
        name = cases[0][0] + "".join(f", {key} {value}" for key, value in feedback.items())
        cases.append((name, scenario_of(cases[0][1], **feedback)))
    for case, scenario in cases:
        try:
            _check_reads_only(policy, scenario.instance, min(scenario.horizon, 30))
            simulator = Simulator(policy, scenario, checks=False)
            first, again = simulator.run([0, 1]), simulator.run([1, 0])
            if not _alike(first, again.select(np.array([1, 0]))):
                raise PolicyError(
                    "The same seed gave two results. Draw only from `rng`, and keep what is "
                    "learned on `self`, set up in start(), not on the class or in globals."
                )
        except Exception as error:
            kind = "" if isinstance(error, PolicyError) else f"{type(error).__name__}: "
            raise PolicyError(f"{type(policy).__name__} fails on {case}. {kind}{error}") from error


def check_rewards(rewards: Rewards, means: ArrayLike = _MEANS, *, pulls: int = 20_000) -> None:
    """Tests a reward family on one arm, and returns quietly if it passes.

    Its draws must do three things:

    - They are finite, one for each agent, and from 0 to 1 if the family is `bounded`.
    - They are the same for the same seed.
    - They average to the means, and their standard deviation is at most `sigma`, both to within
      five standard errors.

    Args:
        rewards: The family to test.
        means: The arm's mean for each agent. The default has seven, from 0 to 1.
        pulls: The number of draws, at least 100.

    Raises:
        InputError: If the family fails, or an argument is not valid. The message names the fault.
    """
    arm = Instance(np.reshape(means, (-1, 1)), name="the means to check")
    check_means(rewards, arm)
    count, name = require_count("pulls", pulls, least=100), type(rewards).__name__
    drawn, again = np.empty((count, arm.agents)), np.empty((100, arm.agents))
    for block in drawn, again:
        OwnDraws(rewards, np.array(arm.means.T, order="C"), seed=0).fill(0, block)
    if not np.array_equal(drawn[:100], again):
        raise InputError(f"{name}.draw gave two results for one seed. Draw only from `rng`.")
    for mean, sample in zip(arm.means[:, 0], drawn.T, strict=True):
        squares = (sample - mean) ** 2
        rare = 3 * _STANDARD_ERRORS * rewards.sigma / count + 1e-9  # what may not have come up yet
        if abs(sample.mean() - mean) > _STANDARD_ERRORS * sample.std() / count**0.5 + rare:
            raise InputError(
                f"{name}.draw averages {sample.mean():.4g} over {count:,} pulls where the mean is "
                f"{mean:g}. Regret is measured on the means, so the draws must have them."
            )
        least = squares.mean() - _STANDARD_ERRORS * squares.std() / count**0.5
        if least > rewards.sigma**2 + 1e-12:
            raise InputError(
                f"{name}.draw has a standard deviation of {sample.std():.3g} where the mean is "
                f"{mean:g}, but its sigma is {rewards.sigma:g}. Raise sigma to at least that."
            )


def _fits(policy: Policy, scenario: Scenario) -> bool:
    try:
        check_fit(policy, scenario)
    except InputError:
        return False
    return True


def _with_floors(horizon: int) -> Iterator[Case]:
    draw = np.random.default_rng(1).random
    diagonal, many = np.diag([0.8, 0.5, 0.3]), draw((300, 4))
    for name, means, floor in (
        ("floors on a diagonal matrix", diagonal, [0.2, 0.1, 0.05]),
        ("floors of 0", diagonal, 0),
        ("floors that only one policy meets", diagonal, [0.4, 0.125, 0.075]),
        ("floors for many agents", many, 0.8 * many.mean(axis=1)),
    ):
        yield name, Scenario(Instance(means, floor=floor), horizon)
    yield (
        "floors and Gaussian rewards",
        Scenario(Instance(diagonal, floor=0.1), horizon, Gaussian()),
    )
    yield "floors and a horizon of 1", Scenario(Instance(diagonal, floor=0.1), 1)
    yield "a diagonal matrix", Scenario(Instance(diagonal), horizon)


def _with_silence(policy: Policy, horizon: int) -> Iterator[Case]:
    """Only for a class that says so itself, as its loop is then compiled once more."""
    if "uses_counts" in vars(type(policy)) and not is_built_in(type(policy).__module__):
        usual = Instance(np.random.default_rng(2).random((4, 3)))
        for name, rewards in ("", Bernoulli()), (" and Gaussian rewards", Gaussian()):
            silent = Scenario(usual, horizon, rewards, Feedback(response=(1, 0.5, 0.1, 1e-6)))
            yield f"silent agents{name}", silent


def _cases(horizon: int) -> list[Case]:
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
        ("4 agents and 3 arms", Scenario(usual, horizon)),
        *((name, Scenario(Instance(means), horizon)) for name, means in matrices.items()),
        ("a horizon of 1", Scenario(usual, 1)),
        ("a horizon below the number of arms", Scenario(usual, 2)),
        ("no guarantee", Scenario(Instance(usual.means, 0), horizon)),
        ("Beta rewards", Scenario(usual, horizon, Beta())),
        ("Gaussian rewards, which leave [0, 1]", Scenario(usual, horizon, Gaussian())),
    ]


def _alike(one: Trace, other: Trace) -> bool:
    theirs = other.arrays()
    return all(np.array_equal(v, theirs[k]) for k, v in one.arrays().items() if k != "seconds")


def _check_reads_only(policy: Policy, instance: Instance, rounds: int) -> None:
    sizes: dict[str, Any] = {"agents": instance.agents, "arms": instance.arms, "horizon": rounds}
    ready = told(policy, solve(instance))
    sizes[instance.terms[0]] = instance.terms[1]
    learner = Learner(ready, **sizes)
    for _ in range(rounds):
        before = copy.deepcopy(learner.seen._asdict())
        arm = learner.arm()
        for field, now in learner.seen._asdict().items():
            if now is not None and not np.array_equal(before[field], now, equal_nan=True):
                raise PolicyError(f"choose() changed seen.{field}. Work on a copy of it.")
        learner.report(arm, instance.means[:, arm])
