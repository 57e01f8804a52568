"""Reading tables of measurements. Each stage is named for what it yields, and they run in order:

    sheets      rows of cells, from text or a workbook
    headers     what a row says of the columns under it
    tables      a header with its rows, and the text above it
    values      a column as numbers in base units
    points      a table's measurements, and the reason for each row that gives none
    readings    the points of all files, each in its step
    selection   one oil's `Measurements`

Every word that they know is in `vocabulary`, where a language or an instrument is one entry. What a
file leaves open is gathered in `questions`, and answered by `options`.
"""

from waxwatch.lab.files.named_table import read_table
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.selection import read_measurements
from waxwatch.lab.files.vocabulary.columns import OIL, TEMPERATURE, TIME, Column

__all__ = [
    "OIL",
    "TEMPERATURE",
    "TIME",
    "Column",
    "TableOptions",
    "read_measurements",
    "read_table",
]
