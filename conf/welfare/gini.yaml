# The generalised Gini welfare: a weight for each rank, from the poorest agent to the richest.
name: gini
weights: null # a list that does not rise; null gives (2(n - d) + 1) / n to rank d of n
