"""Open a user's text file, whatever saved it."""

import codecs
from pathlib import Path
from typing import TextIO

from floes.errors import FloesError

MAX_BYTES = 2_000_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark starts the same.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip archive. Save the table as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the table as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"GRIB": "a GRIB file",
    b"PAR1": "a Parquet file. Save the table as CSV",
    b"%PDF": "a PDF document",
    b"<!DOCTYPE": "a web page, perhaps from a failed download",
    b"<!doctype": "a web page, perhaps from a failed download",
    b"<html": "a web page, perhaps from a failed download",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file that it stands for",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII in every code page, so a wrong guess can only misspell a name."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("floes-western", _as_western)


def read_start(path: Path) -> bytes:
    """The first bytes of a file, which tell its format."""
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise FloesError(f"cannot read {path}: {error.strerror}") from None


def open_text(path: Path) -> TextIO:
    """Open UTF-8, UTF-16 or UTF-32 text. Bytes that are not UTF-8 are read as Windows-1252."""
    if path.exists() and not path.is_file():
        raise FloesError(f"cannot read {path}: it is not a regular file")
    start = read_start(path)
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise FloesError(f"{path} is not a text table: it is {kind}")
    if path.stat().st_size > MAX_BYTES:
        raise FloesError(f"{path} is over {MAX_BYTES:,} bytes, too large for a table")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return path.open(encoding=encoding, errors="replace")
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start) > start[1 - offset :: 2].count(0) * 10:
            return path.open(encoding=encoding, errors="replace")
    if sum(byte < 9 or 13 < byte < 26 for byte in start) > 0.03 * len(start) + 2:
        raise FloesError(f"{path} is not a text table: it holds binary data")
    return path.open(encoding="utf-8-sig", errors="floes-western")
