"""Find the separator and the header among the first lines of a table."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

from floes.io.names import is_known, is_unit, unit_size
from floes.io.vocabulary import MISSING

SPACES = " "
COMMENTS = ("#", "%", "//", "```")

_VALUE = re.compile(
    r"[-+−(]?[.,]?\d[\d.,'\s]*([eEdD][-+]?\d+)?[-)%]?"  # A number,
    r"|[-+−]?\d[\d.,\s°º'′\"″]*[NSEW]?"  # an angle,
    r"|\d[-\d/.:T\s+]*\d(\s?[A-Z]{1,4})?"  # a date or a time,
    r"|(\d\d?[-/\s])?[A-Za-z]{3,9}[-/\s](\d\d?,?\s)?\d{4}([\sT].*\d:\d\d.*)?"  # or a named month.
)
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]\d][^)\]]*[)\]])?)')
_TALLY = 200  # Rows enough to tell what a usual one is like.


@dataclass(frozen=True)
class Layout:
    """``skip`` lines come before the data. ``units`` is empty without a row of units.

    Without a header, ``names`` holds an empty name for each column.
    """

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
        words = (cell for cell in self.cells if cell.lower() not in MISSING and not _is_value(cell))
        return sum(not is_unit(cell) for cell in words)

    @property
    def known(self) -> int:
        return sum(map(is_known, self.cells))

    @property
    def is_facts(self) -> bool:
        """Whether it reads like ``Lat: 78.0 Lon: 170.0``, which names no columns."""
        return self.values > 0 and any(cell.endswith((":", "=")) for cell in self.cells)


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
    # A smaller table, of stations or places, may stand above the real one.
    above = [row.cells for row in rows[: data[0]]]
    for count, (before, after) in enumerate(pairwise(data[: len(data) // 2 + 1]), 1):
        if len(data) > 2 * count and any(
            not row.values and not row.commented and row.names >= usual and row.cells not in above
            for row in rows[before + 1 : after]
        ):
            return after
    return data[0]


def _layout(rows: list[_Row], separator: str) -> Layout | None:
    first = _first_data_row(rows)
    body = [row for row in rows[first : first + _TALLY] if not row.commented]
    width = median_high([len(row.cells) for row in body]) if body else 2

    def could_be_header(row: _Row) -> bool:
        fits = len(row.cells) >= width - 1 or (not row.commented and row.known > 0)
        return fits and len(row.cells) > 1 and row.names > row.values and not row.is_facts

    def merit(i: int) -> tuple[bool, bool, int, int, int]:
        row = rows[i]
        fits = len(row.cells) >= width - 1
        return fits, not row.commented, min(row.known, width), min(row.names, width), i

    candidates = [i for i, row in enumerate(rows[:first]) if could_be_header(row)]
    if not candidates:
        if not body or width < 2:
            return None
        widest = max(len(row.cells) for row in body)
        return Layout(
            separator, [""] * (width if separator == SPACES else widest), [], body[0].index
        )
    at = max(candidates, key=merit)
    header = rows[at]
    units: list[str] = []
    names = header.cells + [""] * min(header.blanks, width - len(header.cells))
    skip = header.index + 1
    for below in rows[at + 1 : min(at + 3, first)]:
        filled = [cell for cell in below.cells if cell]
        if any(_is_value(cell) and not is_unit(cell) for cell in filled):
            break
        has_speed = any(unit_size("speed", cell) for cell in filled)
        if units or has_speed or 2 * sum(map(is_unit, filled)) >= len(filled):
            # Loggers follow the units with a row that says how each column was averaged.
            units, skip = units or below.cells, below.index + 1
    return Layout(separator, names, units, skip)


def find_layout(lines: list[str]) -> Layout | None:
    """The layout in which most cells read as values, or None if the lines are no table."""
    text = "".join(lines)
    split = {mark: _rows(lines, mark) for mark in "\t;,|" if mark in text}
    marks = sorted(split, key=lambda mark: -_usual_values(split[mark]))
    layouts = [layout for mark in marks if (layout := _layout(split[mark], mark))]
    if not layouts or not any(layouts[0].names):
        spaced = _layout(_rows(lines, SPACES), SPACES)
        layouts += [spaced] if spaced else []
    # The separator that shows a header wins over one that is only found inside cells.
    return min(layouts, key=lambda layout: sum(map(is_known, layout.names)) < 2, default=None)
