# A random instance in which what is owed rises through an arm that the best policy never pulled.
name: hidden_change
seed: 0 # picks the size, the means and the time of the change
