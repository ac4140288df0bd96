"""Tables as people save them: delimited text, .xlsx workbooks, Parquet and DataFrames."""
