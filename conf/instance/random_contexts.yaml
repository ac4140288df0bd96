# A random instance with contexts, in which fairness costs welfare.
name: random_contexts
contexts: 3
agents: 6
arms: 3
seed: 0
