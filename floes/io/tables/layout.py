"""Find the separator and the header among the first lines of a table."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import median_high

from floes.io.tables.names import is_unit

SPACES = " "
COMMENTS = ("#", "%", "//", "```")

_VALUE = re.compile(
    r"[-+−(]?[.,]?\d[\d.,'\s]*([eEdD][-+]?\d+)?[-)%]?"  # A number,
    r"|[-+−]?\d[\d.,\s°º'′\"″]*[NSEW]?"  # an angle,
    r"|\d[-\d/.:T\s+]*\d(\s?[A-Z]{1,4})?"  # a date or a time,
    r"|(\d\d?[-\s])?[A-Za-z]{3,9}[-\s](\d\d?,?\s)?\d{4}([\sT].*\d:\d\d.*)?"  # or a named month.
)
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]\d][^)\]]*[)\]])?)')
_TALLY = 200  # Rows enough to tell what a usual one is like.


@dataclass(frozen=True)
class Layout:
    """``skip`` lines come before the data. ``units`` is empty without a row of units."""

    separator: str
    names: list[str]
    units: list[str]
    skip: int


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """The cells of each row. ``SPACES`` splits at any run of white space."""
    if separator == SPACES:
        return ([quoted or bare for quoted, bare in _WORD.findall(line)] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def is_comment(line: str) -> bool:
    """Whether a line is a remark. A spreadsheet's error value, such as #N/A, is not."""
    return line.lstrip('" ').startswith(COMMENTS) and not re.match(r'"?#(N/A|[A-Z/0]+[!?])', line)


def _is_value(cell: str) -> bool:
    return "\t" not in cell and _VALUE.fullmatch(cell[:60]) is not None


@dataclass(frozen=True)
class _Row:
    index: int
    cells: list[str]
    commented: bool
    values: int
    blanks: int  # Empty cells at the end, which ``cells`` leaves out.

    @property
    def names(self) -> int:
        return sum(bool(cell) and not is_unit(cell) for cell in self.cells) - self.values


def _rows(lines: list[str], separator: str) -> list[_Row]:
    rows = []
    in_block = False
    for index, line in enumerate(lines):
        if in_block or line.startswith("/*"):
            in_block = "*/" not in line
            continue
        commented = is_comment(line)
        text = line.lstrip("#%/ ") if commented else line
        cells = [cell.strip() for cell in next(split_lines([text[:100_000]], separator), [])]
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            values = sum(map(_is_value, cells))
            rows.append(_Row(index, cells, commented, values, width - len(cells)))
    return rows


def _usual_values(rows: list[_Row]) -> int:
    counts = [row.values for row in rows if row.values and not row.commented]
    return median_high(counts[-_TALLY:]) if counts else 0


def _first_data_row(rows: list[_Row]) -> int:
    usual = _usual_values(rows)
    enough = max(1, min(usual, max(2, usual // 2)))
    data = [i for i, row in enumerate(rows) if row.values >= enough and not row.commented]
    if not data:
        return len(rows)
    # A line or two of numbers about the station may stand above the real header.
    for count in (1, 2):
        if len(data) > 2 * count:
            between = rows[data[count - 1] + 1 : data[count]]
            above = [row.cells for row in rows[: data[0]]]
            if any(
                row.names >= usual and not row.values and not row.commented
                for row in between
                if row.cells not in above
            ):
                return data[count]
    return data[0]


def _layout(rows: list[_Row], separator: str) -> Layout | None:
    first = _first_data_row(rows)
    body = [row for row in rows[first : first + _TALLY] if not row.commented]
    width = median_high([len(row.cells) for row in body]) if body else 2
    candidates = [i for i, row in enumerate(rows[:first]) if row.names > max(row.values, 0)]
    if not candidates:
        return None

    def merit(i: int) -> tuple[bool, bool, int, int]:
        row = rows[i]
        return len(row.cells) >= width - 1, not row.commented, min(row.names, width), i

    at = max(candidates, key=merit)
    header = rows[at]
    if len(header.cells) < 2 or (header.commented and len(header.cells) < width - 1):
        return None
    names = header.cells + [""] * min(header.blanks, width - len(header.cells))
    for below in rows[at + 1 : min(at + 2, first)]:
        filled = [cell for cell in below.cells if cell]
        if 2 * sum(map(is_unit, filled)) >= len(filled) and all(
            is_unit(cell) or not _is_value(cell) for cell in filled
        ):
            return Layout(separator, names, below.cells, below.index + 1)
    return Layout(separator, names, [], header.index + 1)


def find_layout(lines: list[str]) -> Layout | None:
    """The layout in which most cells read as values, or None if no line names the columns."""
    text = "".join(lines)
    split = {mark: _rows(lines, mark) for mark in "\t;,|" if mark in text}
    if split:
        best = max(split, key=lambda mark: _usual_values(split[mark]))
        if layout := _layout(split[best], best):
            return layout
        if _usual_values(split[best]) > 2 and best != "\t":
            return None
    return _layout(_rows(lines, SPACES), SPACES)
