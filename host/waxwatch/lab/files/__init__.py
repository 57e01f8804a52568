"""Reading tables of measurements."""

from waxwatch.lab.files.columns import TEMPERATURE, TIME, Column
from waxwatch.lab.files.named_table import read_table
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.selection import read_measurements

__all__ = ["TEMPERATURE", "TIME", "Column", "TableOptions", "read_measurements", "read_table"]
