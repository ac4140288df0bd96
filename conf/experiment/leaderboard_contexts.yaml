# @package _global_
# Policies on 8 random instances with three contexts. fair_thompson is blind to them.
seeds: 10
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: robust_fair_thompson,explore_first,reward_fair_ucb,spoc,sgoc,fair_thompson,uniform
      instance: random_contexts
      instance.seed: range(100,108)
