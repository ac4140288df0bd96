# @package _global_
# The hard instances at T = 100,000, for every policy that aims to meet the guarantees.
seeds: 100
stop:
  precision: 0.1
  max_seeds: ${oc.select:max_seeds_of.${policy.name},100}
max_seeds_of: # the rest decide in every round
  robust_fair_thompson: 900
  fair_thompson: 900
  explore_first: 900
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: >-
        robust_fair_thompson,fair_thompson,explore_first,reward_fair_ucb,dual_heuristic,
        lin_con_ts,spoc,sgoc,virtual_queue,banditq,fair_learn
      instance: hard
      instance.case: >-
        bad_start,unplayed_best,just_unfair,near_tie,unfair_tie,thin,rare,costly,certain,
        decoy,two_unplayed,ladder,tied_best,one_point,sliver,flat_row,even_vote
