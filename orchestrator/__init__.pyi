from .errors import CellError as CellError
from .errors import TrackingError as TrackingError
from .estimate.result import SweepEstimate as SweepEstimate
from .report import Results as Results
from .report import load_results as load_results
from .study.exporting import export_study as export_study
from .study.importing import import_study as import_study
from .study.verifying import verify_study as verify_study
