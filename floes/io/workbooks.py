"""Spreadsheets, turned into the text that the reader of tables takes."""

import csv
import io
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from floes.errors import FloesError

MAX_CELLS = 100_000_000


def is_workbook(path: Path) -> bool:
    """Whether a zip archive is an Excel or OpenDocument workbook."""
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if "mimetype" in names:
            with archive.open("mimetype") as mark:
                return b"spreadsheet" in mark.read(100)
        return bool(names & {"xl/workbook.xml", "xl/workbook.bin"})


def _check_extent(path: Path, name: str, check_size: Callable[[int, int], None]) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could exhaust the memory."""
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), len(archive.infolist()))
        for member in filter(re.compile("xl/worksheets/[^/]+xml").fullmatch, archive.namelist()):
            with archive.open(member) as sheet:
                corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            letters, rows = corner.groups() if corner else (b"", b"0")
            columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
            if columns * int(rows) > MAX_CELLS:
                raise FloesError(f"{name} has a sheet of over {MAX_CELLS:,} cells. Save it as CSV")


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))  # Long ids are numbers too.
    return str(cell)


def sheets_as_text(path: Path, name: str, check_size: Callable[[int, int], None]) -> dict[str, str]:
    """Each sheet that is not empty as CSV, with a line for each of its rows.

    ``check_size`` is given the unpacked bytes and the number of parts, and may refuse them.
    """
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(path):
        _check_extent(path, name, check_size)
    texts = {}
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            for title in book.sheet_names:
                rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
                text = io.StringIO()
                if rows and len(rows[0]) == 1:  # Delimited text that was never split into cells.
                    text.writelines(f"{_text(row[0])}\n" for row in rows)
                else:
                    csv.writer(text).writerows(map(_text, row) for row in rows)
                if rows:
                    texts[title] = text.getvalue()
    except BaseException as error:
        # A panic in the library's Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise FloesError(f"cannot read {name} as a workbook: {error}") from None
    return texts
