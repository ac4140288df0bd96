"""The compiled simulation: rewards, the round loop and the scorer."""
