import numpy as np

from bandits import ExploreFirst, FairThompson, Instance, read_instance, simulate


def summed(policy, instances):
    traces = [simulate(policy, instance, seeds=20) for instance in instances]
    welfare = sum(max(trace.welfare_regret[:, -1].mean(), 0) for trace in traces)
    return np.array([welfare, sum(trace.fairness_regret[:, -1].mean() for trace in traces)])


def test_it_beats_explore_first_on_the_leaderboards_instances():
    instances = [read_instance("assorted", seed=seed) for seed in range(100, 140)]
    welfare, fairness = summed(FairThompson(), instances) / summed(ExploreFirst(), instances)
    assert welfare <= 1 / 4
    assert fairness <= 1 / 2


def test_curiosity_learns_what_is_owed_from_an_arm_that_is_never_worth_playing():
    means = [[0.9, 0.6, 0.0]] * 5 + [[0.0, 0.55, 0.8]]
    instance = [Instance(means, [0] * 5 + [0.5])]
    assert summed(FairThompson(), instance)[1] < summed(FairThompson(curiosity=0), instance)[1] / 2
