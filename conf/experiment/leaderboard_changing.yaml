# @package _global_
# Policies and restarts on 8 random instances in which what is owed changes unseen.
seeds: 10
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: >-
        robust_fair_thompson,reward_fair_ucb,explore_first,windowed_reward_fair_ucb,
        sliding_window_ucb,discounted_ucb
      restart: never,periodic,told,on_change
      restart.rounds: 12000
      instance: hidden_change
      instance.seed: range(100,108)
