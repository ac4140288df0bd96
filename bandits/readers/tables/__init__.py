"""Tables as people save them: delimited text, .xlsx workbooks, Parquet and DataFrames."""

from bandits.readers.tables.opening import open_table
from bandits.readers.tables.settings import TableOptions
from bandits.readers.tables.table import read_table

__all__ = ["TableOptions", "open_table", "read_table"]
