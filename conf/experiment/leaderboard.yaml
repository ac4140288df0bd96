# @package _global_
# Every policy for the paper's problem, on 40 random instances with a binding guarantee.
seeds: 5
stop:
  precision: 0.2
  max_seeds: ${oc.select:max_seeds_of.${policy.name},5}
max_seeds_of: # the rest decide in every round, at up to 1,000 times the cost
  robust_fair_thompson: 300
  fair_thompson: 300
  explore_first: 300
  nash_explore_first: 300
  sgoc: 10
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: >-
        robust_fair_thompson,fair_thompson,explore_first,reward_fair_ucb,dual_heuristic,
        lin_con_ts,spoc,sgoc,virtual_queue,banditq,fair_learn,uniform,oracle,ucb1,thompson,
        nash_explore_first,nash_epsilon_greedy,nash_ucb,nash_jones,nash_zhang
      instance: assorted
      instance.seed: range(100,140)
