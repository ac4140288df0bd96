# @package _global_
# A leaderboard for each welfare, on 8 random instances with a binding guarantee.
seeds: ${oc.select:seeds_of.${policy.name},20}
seeds_of: # these decide in every round
  reward_fair_ucb: 5
  sgoc: 5
  mo_ogde: 5
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: robust_fair_thompson,fair_thompson,explore_first,reward_fair_ucb,sgoc,mo_ogde,uniform
      welfare: weighted,min,gini,p_mean
      welfare.weights: "[8,4,2,1,1,1]"
      instance: random
      instance.agents: 6
      instance.arms: 4
      instance.binding: true
      instance.seed: range(100,108)
      guarantee: 0.5
