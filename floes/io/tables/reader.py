"""Read delimited text into a table of text cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from floes.errors import FloesError
from floes.io.files import InputFile
from floes.io.names import is_known, quote
from floes.io.reading import Reading, Unsuitable
from floes.io.tables.encoding import open_text
from floes.io.tables.layout import SPACES, Layout, find_layout, is_comment, split_lines
from floes.io.tables.table import Table

MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
_HEAD_LINES = 1_000  # The header must be among these.
_BLOCK_CELLS = 200_000  # Python strings are large, so only this many exist at a time.
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_REMARK = re.compile(r"[^\W\d]+:?( +[^\W\d]+:?){2}.*")
_CLOCK = re.compile(r"\d\d?:\d\d")


def read_table(file: InputFile, reading: Reading, *, max_rows: int = MAX_ROWS) -> Table:
    """Read a table whose cells are split by commas, semicolons, tabs, bars or spaces.

    Titles, comments, blank rows, a repeated header and last rows of totals or remarks are left out.
    """
    name = file.name
    with open_text(file) as text:
        _check_size(text, name, max_rows)
        head = list(islice(_lines(text), _HEAD_LINES))
        if not any(line.strip() for line in head):
            raise Unsuitable(f"{name} is empty")
        layout = find_layout(head)
        if layout is None:
            raise Unsuitable(
                f"{name} has no header: a line above the data must name the columns, split like "
                "the data by commas, semicolons, tabs or spaces"
            )
        if len(layout.names) > MAX_COLUMNS:
            raise FloesError(f"{name} has over {MAX_COLUMNS:,} columns")
        try:
            table = _gather(_data_rows(text, layout, name), layout, file, reading)
        except FloesError as error:
            if sum(map(is_known, layout.names)) > 1:
                raise
            # Prose, such as a README, is no damaged table.
            no_header = "" if any(layout.names) else f"{name} has no header, and "
            raise Unsuitable(f"{no_header}{error}") from None
    _drop_footer(table)
    if len(table) > max_rows:
        raise _too_long(name, max_rows)
    if not len(table):
        raise Unsuitable(f"{name} has no rows of data below its header")
    return table


def _too_long(name: str, max_rows: int) -> FloesError:
    return FloesError(f"{name} has over {max_rows:,} rows, the most that can be read")


def _check_size(file: TextIO, name: str, max_rows: int) -> None:
    """Count line ends, which is far quicker than parsing."""
    count = 0
    while block := file.read(1 << 22):
        ends = block.count("\n")
        if not ends and len(block) == 1 << 22:
            raise FloesError(f"{name} is not a table: it has a line of millions of characters")
        count += ends - block.count("\n\n")
        if count > max_rows + _HEAD_LINES:
            raise _too_long(name, max_rows)


def _lines(file: TextIO) -> Iterator[str]:
    file.seek(0)
    # Joined files keep their byte-order marks, and old loggers pad with NUL or end with Ctrl-Z.
    return (line.replace("\0", "").lstrip("\ufeff\x1a") for line in file)


def _data_rows(file: TextIO, layout: Layout, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line number and its cells, as many as the header has."""
    taken: list[int] = []

    def data_lines() -> Iterator[str]:
        for number, line in islice(enumerate(_lines(file), 1), layout.skip, None):
            if taken or line[:1].isdigit() or not is_comment(line):
                taken.append(number)
                yield line

    width = len(layout.names)
    try:
        for row in split_lines(data_lines(), layout.separator):
            number = taken[0]
            if len(taken) > 1 and any(cell.count(layout.separator) >= width for cell in row):
                raise FloesError(f"{name}, line {number}: a quotation mark is not closed")
            taken.clear()
            if not "".join(row).strip():
                continue
            if len(row) != width:
                row = _fit(row, layout, f"{name}, line {number}")
            if row[-1].strip() == layout.names[-1] and [c.strip() for c in row] == layout.names:
                continue
            yield number, row
    except csv.Error as error:
        raise FloesError(f"{name}, line {taken[0]}: {error}. Is a quote left open?") from None


def _fit(row: list[str], layout: Layout, place: str) -> list[str]:
    width = len(layout.names)
    if layout.separator == SPACES:
        clocks = [i for i, cell in enumerate(row) if i and _CLOCK.match(cell)]
        if len(row) - len(clocks) == width:
            for i in reversed(clocks):
                row[i - 1 : i + 1] = [f"{row[i - 1]} {row[i]}"]
        fits = len(row) == width  # With spaces, nothing shows which cell is absent.
    else:
        fits = not "".join(row[width:]).strip()
    if not fits:
        hint = ". Decimal commas need another separator" if layout.separator == "," else ""
        raise FloesError(f"{place} has {len(row)} values, but the table has {width} columns{hint}")
    return row[:width] + [""] * (width - len(row))


def _unique_names(names: list[str]) -> list[str]:
    unique: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"column {number}"
        while name in unique:
            name += "'"
        unique[name] = None
    return list(unique)


def _gather(
    rows: Iterator[tuple[int, list[str]]], layout: Layout, file: InputFile, reading: Reading
) -> Table:
    names = _unique_names(layout.names)
    pieces: list[list[pa.Floats]] = [[] for _ in names]
    lines = [np.empty(0, dtype=np.int64)]
    while block := list(islice(rows, _BLOCK_CELLS // len(names))):
        lines.append(np.array([number for number, _ in block], dtype=np.int64))
        for piece, column in zip(pieces, zip(*(row for _, row in block), strict=True), strict=True):
            piece.append(pc.utf8_trim_whitespace(pa.array(column, pa.large_string())))
    cells = {
        name: pd.arrays.ArrowStringArray(pa.chunked_array(piece, pa.large_string()))
        for name, piece in zip(names, pieces, strict=True)
    }
    units = dict.fromkeys(names, "") | dict(zip(names, layout.units, strict=False))
    frame, numbers = pd.DataFrame(cells), np.concatenate(lines)
    return Table(file, frame, numbers, units, layout.separator, reading, any(layout.names))


def _drop_footer(table: Table) -> None:
    while len(table) > 1:
        first, *rest = table.cells.iloc[-1].tolist()
        is_total = _TOTAL.fullmatch(first) and first != table.cells.iloc[-2, 0]
        if not is_total and (any(rest) or not _REMARK.fullmatch(first)):
            return
        table.note(f"left out line {table.lines[-1]}, {quote(first)}")
        table.cells, table.lines = table.cells.iloc[:-1], table.lines[:-1]
