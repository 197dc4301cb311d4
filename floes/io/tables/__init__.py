"""The one reader of users' delimited text.

``read_table`` finds the encoding, separator and header, and keeps every cell as text. The other
functions turn the columns that a caller needs into numbers, positions, times or ids::

    table = read_table(file, reading)
    column = table.require("speed", "wind speed", "Name it with --column speed=NAME")
    speed = read_numbers(table, column) * table.scale("speed", column)
    time = read_times(table)
"""

from floes.io.tables.field import read_field_table
from floes.io.tables.labels import read_concentration, read_ids
from floes.io.tables.numbers import read_numbers
from floes.io.tables.positions import has_positions, read_positions
from floes.io.tables.reader import read_table
from floes.io.tables.table import Table
from floes.io.tables.times import read_times

__all__ = [
    "Table",
    "has_positions",
    "read_concentration",
    "read_field_table",
    "read_ids",
    "read_numbers",
    "read_positions",
    "read_table",
    "read_times",
]
