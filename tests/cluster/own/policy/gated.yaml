name: gated
_target_: gated.Gated
