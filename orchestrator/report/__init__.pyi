from .figures.cell import cell_figures as cell_figures
from .folder import write_report as write_report
from .folder import write_tables as write_tables
from .loading import load_results as load_results
from .page import report_files as report_files
from .results import Results as Results
from .saved import read_sweep as read_sweep
