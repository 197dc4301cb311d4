"""The one reader of users' delimited text.

``read_table`` finds the encoding, separator and header, and keeps every cell as text. The other
functions turn the columns that a caller needs into numbers, positions or times::

    table = read_table("station.csv")
    speed = read_numbers(table, table.require("wind speed", "speed", "windspeed"))
    time = read_times(table)
"""

from floes.io.tables.field import read_field_table
from floes.io.tables.numbers import read_numbers
from floes.io.tables.positions import find_position_columns, read_degrees
from floes.io.tables.reader import read_table
from floes.io.tables.table import Table
from floes.io.tables.times import read_times

__all__ = [
    "Table",
    "find_position_columns",
    "read_degrees",
    "read_field_table",
    "read_numbers",
    "read_table",
    "read_times",
]
