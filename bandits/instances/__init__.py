"""Where instances come from: the paper, generators, and users' own data."""

from bandits.instances.from_python import as_instance
from bandits.instances.loading import load_instance, maker_of, read_instance
from bandits.readers.description import describe

__all__ = ["as_instance", "describe", "load_instance", "maker_of", "read_instance"]
