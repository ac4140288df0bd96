name: fair_thompson
_target_: bandits.policies.fair_thompson.FairThompson
noise: 0.7 # the share of the sample's noise that enters the constraints
caution: 0.08 # the margin on guarantees is caution * t^(1/8) standard deviations
curiosity: 0.4 # scales the bonus for learning what agents are owed
