"""Ways in which a command ends badly, beyond bad input, and the exit status of each."""

CELLS_FAILED = 1
REFUSED = 2
NOT_RECORDED = 3


class TrackingError(RuntimeError):
    """MLflow could not be reached or written to. The message names the cause and the mend."""


class CellError(RuntimeError):
    """What a sweeper gets in place of the objective of a cell that failed."""
