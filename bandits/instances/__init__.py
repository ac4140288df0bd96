"""Where instances come from: the paper, generators, and users' own data."""

from bandits.instances.description import describe
from bandits.instances.loading import load_instance, read_instance

__all__ = ["describe", "load_instance", "read_instance"]
