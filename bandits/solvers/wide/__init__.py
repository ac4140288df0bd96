"""The simplex method for fair LPs with many arms. `simplex.optimise` calls it."""
