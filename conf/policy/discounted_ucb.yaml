name: discounted_ucb
_target_: bandits.policies.discounted_ucb.DiscountedUCB
discount: 0.999 # by which a reward's weight falls with each later pull
