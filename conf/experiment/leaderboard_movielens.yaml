# @package _global_
# Every policy on MovieLens, but three that take minutes a seed: lin_con_ts, nash_jones and
# nash_zhang. Needs instance.path.
seeds: ${oc.select:seeds_of.${policy.name},100}
seeds_of:
  robust_fair_thompson: 150 # their regrets vary most from seed to seed
  fair_thompson: 150
  explore_first: 300
  virtual_queue: 10 # these are slow, and so far behind in welfare that few seeds decide it
  banditq: 10
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: >-
        robust_fair_thompson,fair_thompson,explore_first,reward_fair_ucb,dual_heuristic,
        spoc,sgoc,virtual_queue,banditq,fair_learn,uniform,oracle,ucb1,thompson,
        nash_explore_first,nash_epsilon_greedy,nash_ucb
      instance: movielens
