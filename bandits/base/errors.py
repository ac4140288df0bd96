"""The errors that users are meant to read."""


class InputError(ValueError):
    """An argument, option or file that cannot be used.

    The message names the cause and says how to fix it. It is a `ValueError`.
    """


class PolicyError(RuntimeError):
    """A policy chose something that cannot be played, failed a check, or cannot be compiled.

    The message names the round, the line or the test case. It is a `RuntimeError`.
    """


class SolverError(RuntimeError):
    """A solver could not certify its answer, and so gave none.

    Rescaling the means to about 1, or rounding those that nearly tie, may help. It is a
    `RuntimeError`.
    """
