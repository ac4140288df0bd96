"""Tables as people save them: delimited text and .xlsx workbooks."""

from bandits.instances.tables.delimited import read_delimited
from bandits.instances.tables.options import TableOptions
from bandits.instances.tables.workbook import read_workbook

__all__ = ["TableOptions", "read_delimited", "read_workbook"]
