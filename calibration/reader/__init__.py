"""The one reader of users' tables: CSV, TSV and Excel files as people save them, and data frames.

`read_grid` gives raw cells with their line numbers. `read_table` also finds the header and sets aside titles,
notes and totals. `select` turns the columns that play given roles into arrays, and accounts for every row.
"""

from calibration.reader.grid import Grid, read_grid
from calibration.reader.layout import read_table
from calibration.reader.records import Records, select
from calibration.reader.table import LeftOut, Table, table_from_frame

__all__ = ["Grid", "LeftOut", "Records", "Table", "read_grid", "read_table", "select", "table_from_frame"]
