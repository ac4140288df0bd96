name: sliding_window_ucb
_target_: bandits.policies.sliding_window_ucb.SlidingWindowUCB
window: 2000 # the latest pulls that count
