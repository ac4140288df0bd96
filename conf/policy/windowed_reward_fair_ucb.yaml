name: windowed_reward_fair_ucb
_target_: bandits.policies.windowed_reward_fair_ucb.WindowedRewardFairUCB
window: 20000 # the latest rounds that count
sigma: null # the scale of the confidence radius; null takes the reward family's
