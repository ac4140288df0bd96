# The power mean of what the agents get.
name: p_mean
p: 0.0 # at most 1; 0 is the geometric mean (Nash), and lower values favour the poor more
