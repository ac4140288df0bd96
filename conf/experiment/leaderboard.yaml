# @package _global_
# Every policy for the paper's problem, on 40 random instances with a binding guarantee.
seeds: ${oc.select:seeds_of.${policy.name},100}
seeds_of:
  robust_fair_thompson: 300 # these take milliseconds, and have rare bad runs
  fair_thompson: 300
  explore_first: 300
  nash_epsilon_greedy: 10 # these are slow, and so far behind that few seeds decide it
  nash_ucb: 10
  nash_jones: 10
  nash_zhang: 10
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
