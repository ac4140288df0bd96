# The policy starts afresh on horizons of 2, 4, 8, ... rounds, so it need not know the true one.
name: doubling
