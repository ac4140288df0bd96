# A sum in which each agent has a weight.
name: weighted
weights: null # a list with one for each agent; null takes the sizes from instance.groups
