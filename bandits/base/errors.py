"""The errors that users are meant to read."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""


class PolicyError(RuntimeError):
    """A policy chose something that cannot be played. The message names the round."""


class SolverError(RuntimeError):
    """A solver could not certify its answer, and so gave none."""
