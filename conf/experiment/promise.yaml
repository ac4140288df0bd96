# @package _global_
# What can be promised: the worst-off agent's share in 95 runs of 100, for each aim. Give your instance.
horizon: 2880
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: robust_fair_thompson,fair_thompson,explore_first
      aim: 0.1,0.2,0.25,0.3,0.35,0.4,0.5,0.7
