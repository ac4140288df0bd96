"""P2 on a few rows, with the rest screened, must equal P2 on all rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits import Gaussian, Learner, RewardFairUCB, read_instance
from tests.bandits.programs import assert_solves, problems, seeds
from tests.bandits.references import bounds


def follow(means, guarantee, policy, rounds, seed, *, gaussian=False, compare_every):
    """Checks each round's constraints, and some rounds' value. Returns the infeasible rounds."""
    (n, m), rng = means.shape, np.random.default_rng(seed)
    terms = {"guarantee": guarantee, "rewards": Gaussian(0.5) if gaussian else None}
    learner = Learner(policy, agents=n, arms=m, horizon=rounds, seed=seed, **terms)
    explore, radius = (
        policy.exploration_rounds(learner.seen),
        policy.radius_at_one_pull(learner.seen),
    )
    infeasible = 0
    for t in range(rounds):
        arm, seen = learner.arm(), learner.seen
        if t >= explore:
            upper, lower = bounds(seen.sums.T, seen.pulls, radius, policy.clip)
            floors, pi = guarantee * lower.max(axis=1), learner.distribution()
            broken = (floors - upper @ pi).max() > 1e-9
            infeasible += broken
            if t % compare_every == 0 or (broken and infeasible % compare_every == 1):
                assert_solves(pi, upper.sum(axis=0), upper, floors)
        mean = means[:, arm]
        learner.report(arm, rng.normal(mean, 0.5) if gaussian else rng.random(n) < mean)
    return infeasible


@settings(max_examples=40)
@given(
    problems(120, 6, ["uniform", "binary", "coarse", "duplicates", "zero rows", "one ballot"]),
    seeds,
    st.sampled_from([0.0, 0.02, 0.5]),
    st.booleans(),
    st.booleans(),
)
def test_each_round_is_optimal(problem, seed, sigma, clip, gaussian):
    policy = RewardFairUCB(sigma=sigma, clip=clip)
    follow(*problem, policy, 260, seed, gaussian=gaussian, compare_every=12)


@pytest.mark.parametrize("gaussian", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_no_screened_agent_is_ever_short_changed(seed, gaussian):
    """The uniform policy is always feasible here, so any violation is the screen's fault."""
    means = np.random.default_rng(seed).random((600, 5)) * 0.6 + 0.4 * (seed == 1 or gaussian)
    policy = RewardFairUCB(sigma=0.0)
    assert follow(means, 0.2, policy, 2500, seed, gaussian=gaussian, compare_every=250) == 0


@pytest.mark.parametrize("file", ["toulouse_2022_district_7", "czestochowa_2020_grabowka"])
def test_degenerate_elections(shared_data, file):
    election = read_instance(shared_data / "pabulib" / f"{file}.pb")
    policy = RewardFairUCB(sigma=0.0)
    assert follow(election.means, election.guarantee, policy, 900, 0, compare_every=30) == 0
