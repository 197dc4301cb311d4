"""Open a user's text file, whatever saved it."""

import codecs
import re
from typing import TextIO

from floes.errors import FloesError
from floes.io.files import MAX_BYTES, InputFile, read_start
from floes.io.reading import Unsuitable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark starts the same.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TABLES = {
    rb"PAR1": "a Parquet file. Save the table as CSV",
    rb"%PDF": "a PDF document",
    rb"MATLAB \d": "a MATLAB file. Save the table as CSV",
    rb"(?i)<!doctype|<html": "a web page, perhaps from a failed download",
    rb"(?s)<.*?(?<=<)gpx\b": "GPX, which cannot be read. Convert it to CSV, as GPSBabel does",
    rb"(?s)<.*?(?<=<)kml\b": "KML, which cannot be read. Convert it to CSV",
    rb"<\?xml": "XML. Save the table as CSV",
    rb'(\[\s*)?\{\s*"': "JSON. Save the table as CSV",
    rb"\$G[PN][A-Z]{3},": "a log of NMEA sentences. Convert it to CSV, as GPSBabel does",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file that it stands for",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII in every code page, so a wrong guess can only misspell a name."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("floes-western", _as_western)


def open_text(file: InputFile) -> TextIO:
    """Open UTF-8, UTF-16 or UTF-32 text. Bytes that are not UTF-8 are read as Windows-1252."""
    path, start = file.path, read_start(file.path)
    if file.is_dataset:
        raise Unsuitable(f"{file.name} is not a table: it is NetCDF or GRIB")
    for signature, kind in _NOT_TABLES.items():
        if re.match(signature, start.removeprefix(codecs.BOM_UTF8).lstrip()):
            raise Unsuitable(f"{file.name} is not a table: it is {kind}")
    if path.stat().st_size > MAX_BYTES:
        raise FloesError(f"{file.name} is over {MAX_BYTES:,} bytes, too large for a table")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return path.open(encoding=encoding, errors="replace")
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start) > start[1 - offset :: 2].count(0) * 10:
            return path.open(encoding=encoding, errors="replace")
    if sum(byte < 9 or 13 < byte < 26 for byte in start) > 0.03 * len(start) + 2:
        raise Unsuitable(f"{file.name} is not a table: it holds binary data")
    return path.open(encoding="utf-8-sig", errors="floes-western")
