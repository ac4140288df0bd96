"""The mathematics of fair multi-agent bandits."""
