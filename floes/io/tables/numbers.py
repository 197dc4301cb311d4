"""Numbers as people write them: decimal commas, grouped thousands and other minus signs."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from floes.arrays import Floats
from floes.io.tables.table import Table

_PLAIN = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or about one.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_SAMPLE_ROWS = 500


def tidy(cell: str) -> str:
    """A number with ASCII digits and a leading minus sign, and its separators as they were."""
    text = unicodedata.normalize("NFKC", cell).lower().rstrip("% ")
    text = text.replace("−", "-").replace("–", "-").replace("’", "'")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    if text.endswith("-"):
        return "-" + text[:-1]
    return re.sub(r"(?<=\d)d(?=[-+]\d)", "e", text)  # Fortran's exponent.


def _parse(text: str, mark: str) -> float:
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    elif mark == "," and "." in text:
        return np.nan
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) else np.nan


def _decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that most cells need in order to be numbers, or None if none tells."""
    votes = {".": 0, ",": 0}
    for text in texts:
        if ("," in text or "." in text) and not _EITHER.fullmatch(text):
            for mark in votes:
                votes[mark] += not np.isnan(_parse(text, mark))
    return None if votes["."] == votes[","] else max(votes, key=lambda mark: votes[mark])


def _table_mark(table: Table) -> str | None:
    sample = table.cells.iloc[:_SAMPLE_ROWS, :50].to_numpy().ravel()
    return _decimal_mark(tidy(cell) for cell in set(sample))


def _column_mark(table: Table, column: str, texts: list[str], thousands: bool) -> str:
    if mark := _decimal_mark(texts[: 20 * _SAMPLE_ROWS]):
        return mark
    has_comma = any("," in text for text in texts)
    if not thousands:
        return "," if has_comma else "."
    if mark := _table_mark(table):
        return mark
    if has_comma and table.separator != ";":
        unclear = table.cells[column].str.fullmatch(r"\D?\d+,\d{3}\D?").to_numpy(dtype=bool)
        problem = "is ambiguous: the comma may mark decimals or thousands. Use a decimal point"
        table.reject(unclear, column, f"{problem} and no thousands separator", strict=True)
    return "," if has_comma else "."


def _points_group_thousands(table: Table, column: str) -> bool:
    """Whether 1.250 is over a thousand, as it is if the rest of the table has decimal commas."""
    cells = table.cells[column]
    has_point = cells.str.contains(".", regex=False).to_numpy(dtype=bool)
    if not has_point.any() or not all(map(_EITHER.fullmatch, cells[has_point])):
        return False
    mark = _table_mark(table)
    # No one format for decimals writes both 1.250 and 300.
    is_mixed = cells[has_point].str.endswith("0").any() and cells.str.isdigit().any()
    if mark is None and (table.separator == ";" or (table.separator != "," and is_mixed)):
        problem = "is ambiguous: the point may mark decimals or thousands. Save the table with"
        table.reject(has_point, column, f"{problem} commas and no thousands separator", strict=True)
    return mark == ","


def read_numbers(
    table: Table, column: str, *, strict: bool = True, thousands: bool = True
) -> Floats:
    """A column as correctly rounded floats, NaN where a cell is empty or says NaN, n/a and so on.

    Other text is an error that names the line. Unless ``strict``, a few such cells become NaN and
    a note. ``thousands=False`` says that values are below 1000, so 81,743 is not ambiguous.
    """
    missing = table.is_missing(column)
    cells = table.cells[column].mask(missing, "nan")
    try:
        values = np.array(pa.array(cells).cast(pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        pass
    else:
        if not (thousands and _points_group_thousands(table, column)):
            return values
    codes, distinct = pd.factorize(cells)
    texts = [tidy(cell) for cell in distinct.tolist()]
    mark = _column_mark(table, column, texts, thousands)
    values = np.array([_parse(text, mark) for text in texts], dtype=float)[codes]
    table.reject(np.isnan(values) & ~missing, column, "is not a number", strict=strict)
    return values
