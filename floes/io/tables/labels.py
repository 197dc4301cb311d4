"""The columns that say whose row it is, and in how much ice."""

import pandas as pd

from floes.arrays import Floats, Times
from floes.io.fractions import as_fraction
from floes.io.names import quote
from floes.io.tables.numbers import read_numbers
from floes.io.tables.table import Table


def labels_of(table: Table, column: str) -> "pd.Series[str]":
    """A column of names. Spreadsheets often give one only on its first row."""
    return (
        table.cells[column].replace("", None).ffill().fillna(table.file.stem).str.normalize("NFC")
    )


def read_ids(table: Table, roles: tuple[str, ...], time: Times) -> "pd.Series[str] | None":
    """Each row's track or station, from the best column of the ``roles``. None if there is none."""
    chosen = table.chosen("id")
    for column in [chosen] if chosen else [name for role in roles for name in table.matches(role)]:
        ids = labels_of(table, column)
        only_numbers_rows = len(ids) > 1 and ids.is_unique and pd.Index(time).is_unique
        if chosen or not (only_numbers_rows or table.is_missing(column).all()):
            table.understand("id", quote(column))
            if ids.iloc[:1000].str.fullmatch(r"\d[.,]\d{1,6}E\+1\d").any():
                table.note("a spreadsheet has rounded the ids, so different buoys may share one")
            return ids
    table.understand("id", "the file's name")
    return None


def read_concentration(table: Table, column: str, *, strict: bool) -> Floats:
    """Ice concentration from 0 to 1, and NaN for fill values."""
    values = read_numbers(table, column, strict=strict, thousands=False)
    unit = table.unit("concentration", column)
    return as_fraction(values, table.reading, table.file.name, column, unit)
