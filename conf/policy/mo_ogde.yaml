name: mo_ogde
_target_: bandits.policies.mo_ogde.MOOGDE
delta: 0.1 # the chance with which its bound may fail; a smaller one takes longer steps
