"""Every setting at once: the engine against a plain loop that scores round by round."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits import toolkit as tk

NOTES = []  # of each choice: the plan, its rounds, and what the policy had seen


@dataclass
class Wandering(bandits.Policy):
    """Random plans, held for random times, in each form that a policy may give."""

    uses_contexts: bool
    uses_counts = uses_floors = True

    def choose(self, seen, rng):
        arms, rounds, form = seen.arms // seen.contexts, rng.choice([1, 1, 3, 40]), rng.integers(4)
        plan = rng.dirichlet(np.ones(arms), seen.contexts)
        if form == 0:
            choice, plan = tk.pull(seen, arm := rng.integers(arms), rounds), np.eye(arms)[arm]
        elif form == 1:
            choice, plan = tk.round_robin(seen, seen.round + rounds), np.full(arms, 1 / arms)
        else:
            choice = tk.play(plan * seen.shares[:, None] if form == 2 else plan, rounds)
        NOTES.append((plan, rounds, seen.round, seen.counts.copy(), seen.sums.copy()))
        return choice


def plain_loop(scenario, frame, sees_contexts):
    """Scores the noted plans, and holds what the policy saw against the replay's rewards."""
    instance, horizon, late = scenario.instance, scenario.horizon, scenario.feedback
    table, shares, welfare = instance.table, instance.chances, scenario.welfare
    starts = [0] if instance.starts is None else np.floor(instance.starts * horizon + 1e-9)
    best = [bandits.solve(instance.phase(p), welfare).welfare for p in range(len(starts))]
    restarts = {
        "told": starts,
        "periodic": range(0, horizon, 37),
        "doubling": 2 ** np.arange(1, 9) - 2,
    }
    restarts = {0, *restarts.get(scenario.restart.name, ())}
    rewards = frame.filter(like="reward_").to_numpy()
    pairs = frame.arm + instance.arms * frame.get("context", 0) * sees_contexts
    notes, rows, left, surplus = iter(NOTES), [], 0, 0
    totals, got, lengths = (
        np.zeros(2),
        np.zeros((len(starts), instance.agents)),
        np.zeros(len(starts)),
    )
    for t in range(horizon):
        if t in restarts:
            began, left = t, 0
        if left == 0:
            plan, left, clock, counts, sums = next(notes)
            known = slice(began, max((t - late.delay) // late.batch * late.batch, began))
            pulled = np.eye(len(counts))[pairs[known]].T
            assert clock == t - began
            assert (counts == pulled @ ~np.isnan(rewards[known])).all()
            assert sums == pytest.approx(pulled @ np.nan_to_num(rewards[known]), abs=1e-9)
        phase, left = np.searchsorted(starts, t, "right") - 1, left - 1
        plan = np.broadcast_to(plan, (len(shares), instance.arms))
        gets = np.einsum("s,sij,sj->i", shares, table[phase], plan)
        owed = instance.guarantee * (shares @ table[phase].max(axis=2))
        owed = owed if instance.floor is None else instance.floor
        totals += best[phase] - welfare.value(gets), np.maximum(owed - gets, 0).sum()
        surplus, got[phase], lengths[phase] = (
            surplus + gets - owed,
            got[phase] + gets,
            lengths[phase] + 1,
        )
        long_run = sum(
            k * (w - welfare.value(u / k)) for k, w, u in zip(lengths, best, got, strict=True) if k
        )
        rows.append([*totals, np.maximum(-surplus, 0).sum(), long_run])
        assert plan[frame.context[t] if "context" in frame else 0, frame.arm[t]] > 0
    return np.array(rows)


def drawn_scenario(rng):
    def one_of(*options):
        return options[rng.integers(len(options))]

    shape = one_of(1, 2, 3), one_of(1, 2, 3), one_of(2, 3, 100), one_of(2, 3)
    means = one_of(rng.random(shape), rng.integers(0, 2, shape) * 0.9 + 0.05)
    terms = one_of({}, {"floor": means.mean(axis=3).min(axis=(0, 1))})
    starts, shares = np.append(0, np.sort(rng.random(shape[0] - 1))), rng.dirichlet([2] * shape[1])
    return bandits.Scenario(
        bandits.Instance(means, starts=starts, shares=shares, **terms),
        one_of(5, 150, 230),
        one_of(bandits.Bernoulli(), bandits.Gaussian(), bandits.Beta(), bandits.Correlated()),
        bandits.Feedback(one_of(0, 0, 9), one_of(1, 1, 4), one_of(1, 0.6)),
        one_of(bandits.Sum(), bandits.Min(), bandits.Gini(), bandits.PMean(0)),
        restart=one_of("never", "told", "doubling", bandits.Restart("periodic", 37)),
    )


@settings(max_examples=80)
@given(st.integers(0, 2**32), st.booleans())
def test_the_engine_scores_as_a_plain_loop_does(seed, sees_contexts):
    scenario, policy = drawn_scenario(np.random.default_rng(seed)), Wandering(sees_contexts)
    trace = bandits.simulate(policy, scenario, seeds=[seed], checks=False, realised_shortfall=True)
    NOTES.clear()
    frame = bandits.replay(policy, scenario, seed=seed, checks=False)
    expected = plain_loop(scenario, frame, sees_contexts)
    found = trace.welfare_regret, trace.fairness_regret, trace.shortfall, trace.long_run_regret
    assert pytest.approx(expected[trace.rounds - 1], abs=1e-7) == np.vstack(found).T
    assert frame[["welfare_regret", "fairness_regret"]].to_numpy() == pytest.approx(
        expected[:, :2], abs=1e-7
    )
    assert trace.realised_shortfall.shape == trace.shortfall.shape


@pytest.mark.parametrize("feedback", [{}, {"delay": 25, "batch": 3}])
@pytest.mark.parametrize("rewards", [bandits.Bernoulli(), bandits.Gaussian(0)])
def test_a_reward_has_the_means_of_the_round_in_which_it_was_played(rewards, feedback):
    means = np.random.default_rng(0).integers(0, 2, (3, 2, 4, 3))
    instance = bandits.Instance(means, 0.3, starts=[0, 0.3, 0.55], shares=[0.4, 0.6])
    terms = {"horizon": 400, "rewards": rewards, "checks": False, **feedback}
    frame = bandits.replay(Wandering(True), instance, **terms)
    expected = means[frame.phase, frame.context, :, frame.arm]
    assert (frame.filter(like="reward_").to_numpy() == expected).all()
    assert frame.phase.value_counts(sort=False).tolist() == [120, 100, 180]
    assert frame.context.mean() == pytest.approx(0.6, abs=0.1)
    trace = bandits.simulate(
        bandits.Uniform(), instance, seeds=20, realised_shortfall=True, **terms
    )
    assert trace.realised_shortfall[:, -1].mean() < 20
