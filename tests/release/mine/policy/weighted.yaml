_target_: weighted.Weighted
