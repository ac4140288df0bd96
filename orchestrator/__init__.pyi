from .errors import CellError as CellError
from .errors import TrackingError as TrackingError
from .estimate.result import SweepEstimate as SweepEstimate
from .report import Results as Results
from .report import load_results as load_results
