"""From the paths that a user gives to plain files: folders are listed, and archives unpacked."""

import bz2
import gzip
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from floes.disk.paths import matching, user_path
from floes.errors import FloesError
from floes.io.names import some
from floes.io.reading import Reading, Unsuitable
from floes.io.workbooks import is_workbook, sheets_as_text

PathLike = str | os.PathLike[str]
Result = TypeVar("Result")

MAX_BYTES = 2_000_000_000  # Of a table, and of all that one archive holds.
MAX_MEMBERS = 10_000
MAX_DEPTH = 3  # Archives within archives.
MAX_RATIO = 500  # Data do not compress so well, so a large stream that does is refused early.

_FORMATS = {
    "netcdf": rb"CDF[\x01\x02\x05]|\x89HDF",
    "grib": rb"GRIB...[\x01\x02]",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "xls": rb"\xd0\xcf\x11\xe0",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY",
    "xz": rb"\xfd7zXZ",
    "tar": rb".{257}ustar(\x0000|  \x00)",
}
_STREAMS: dict[str, Callable[[Path], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)
_ZARR_FILES = (".zgroup", ".zarray", ".zmetadata", "zarr.json")


@dataclass(frozen=True)
class InputFile:
    """A file at ``path``, which messages call ``name`` and a track without an id ``stem``.

    ``format`` is "netcdf", "grib", "folder" or else "text". ``was_found`` marks a file that the
    user did not name, but that came in a folder, an archive or a workbook.
    """

    path: Path
    name: str
    stem: str
    format: str
    was_found: bool = False

    @property
    def is_dataset(self) -> bool:
        """Whether it is NetCDF or GRIB."""
        return self.format in ("netcdf", "grib")


def read_start(path: Path) -> bytes:
    """The first bytes of a file, which tell its format."""
    try:
        if path.exists() and not path.is_file():
            raise Unsuitable(f"cannot read {path}: it is not a regular file")
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise FloesError(f"cannot read {path}: {error.strerror}") from None


def _file(path: Path, name: str, stem: str, was_found: bool) -> InputFile:
    if was_found and not path.is_file():
        return InputFile(path, name, stem, "folder" if path.is_dir() else "text", was_found)
    start = read_start(path)
    formats = (kind for kind, mark in _FORMATS.items() if re.match(mark, start, re.DOTALL))
    return InputFile(path, name, stem, next(formats, "text"), was_found)


def _refuse_zarr(name: object, inside: Iterable[str]) -> None:
    if any(PurePosixPath(member).name in _ZARR_FILES for member in inside):
        raise FloesError(f"{name} is a Zarr store, which cannot be read. Save it as NetCDF")


def _is_hidden(member: str) -> bool:
    parts = PurePosixPath(member).parts
    return any(re.match(r"\.[^.]|~\$|__MACOSX$", part) for part in parts)


class _Unpacker:
    """Unpacks one archive into numbered scratch files, never to the paths that it names."""

    def __init__(self, scratch: Path, archive: InputFile) -> None:
        self.scratch, self.name = scratch, archive.name
        self.room = min(MAX_BYTES, 100_000_000 + MAX_RATIO * archive.path.stat().st_size)
        self.slots = MAX_MEMBERS

    def _check(self, size: int, count: int) -> None:
        if size > self.room or count > self.slots:
            raise FloesError(
                f"{self.name} unpacks to over {MAX_BYTES:,} bytes, {MAX_RATIO} times its size or "
                f"{MAX_MEMBERS:,} files. Unpack it yourself, and give the files that you need"
            )

    def _store(self, blocks: Iterable[bytes]) -> Path:
        self.slots -= 1
        with tempfile.NamedTemporaryFile(dir=self.scratch, delete=False) as copy:
            for block in blocks:
                self._check(len(block), 0)
                self.room -= copy.write(block)
        return Path(copy.name)

    def _copy(self, stream: Any) -> Path:
        with stream:
            return self._store(iter(lambda: stream.read(1 << 20), b""))

    def _members(
        self, file: InputFile, members: list[tuple[str, int, Any]], open_member: Callable[..., Any]
    ) -> Iterator[InputFile]:
        _refuse_zarr(file.name, (name for name, _, _ in members))
        self._check(sum(size for _, size, _ in members), len(members))
        for name, _, member in sorted(members, key=lambda member: member[0]):
            if not _is_hidden(name):
                path = self._copy(open_member(member))
                yield _file(path, f"{file.name}/{some([name])}", PurePosixPath(name).stem, True)

    def _contents(self, file: InputFile) -> Iterator[InputFile]:
        if file.format in _STREAMS:
            path = self._copy(_STREAMS[file.format](file.path))
            yield _file(path, file.name, Path(file.stem).stem, file.was_found)
        elif file.format == "tar":
            with tarfile.open(file.path) as tar:
                regular = [(one.name, one.size, one) for one in tar if one.isfile()]
                yield from self._members(file, regular, tar.extractfile)
        elif file.format == "xls" or is_workbook(file.path):
            sheets = sheets_as_text(file.path, file.name, self._check)
            for sheet, text in sheets.items():
                tag = f":{some([sheet])}" if len(sheets) > 1 else ""
                path, was_found = self._store([text.encode()]), file.was_found or bool(tag)
                yield InputFile(path, file.name + tag, file.stem + tag, "text", was_found)
        else:
            with zipfile.ZipFile(file.path) as archive:
                listed = [
                    (i.filename, i.file_size, i) for i in archive.infolist() if not i.is_dir()
                ]
                if any(member.flag_bits & 1 for _, _, member in listed):
                    raise FloesError(f"{file.name} needs a password. Unpack it yourself")
                yield from self._members(file, listed, archive.open)

    def unpack(self, file: InputFile, depth: int = 0) -> list[InputFile]:
        if file.is_dataset or file.format == "text":
            return [file]
        if depth > MAX_DEPTH:
            raise FloesError(f"{self.name} has archives nested too deeply. Unpack it yourself")
        try:
            inside = list(self._contents(file))
        except (*_DAMAGE, NotImplementedError, UnicodeError) as error:
            raise FloesError(
                f"cannot unpack {file.name}, which may be damaged or cut short: {error}"
            ) from None
        if not inside:
            raise FloesError(f"{file.name} is empty")
        return [plain for member in inside for plain in self.unpack(member, depth + 1)]


def _listed(paths: Iterable[Path]) -> Iterator[InputFile]:
    for path in paths:
        if not path.is_dir():
            yield _file(path, str(path), path.stem, False)
            continue
        names = sorted(inside.name for inside in path.iterdir())
        _refuse_zarr(path, names)
        if all(map(_is_hidden, names)):
            raise FloesError(f"the folder {path} is empty")
        for inside in (path / name for name in names if not _is_hidden(name)):
            yield _file(inside, str(inside), inside.stem, True)


@contextmanager
def open_inputs(paths: PathLike | Iterable[PathLike]) -> Iterator[list[InputFile]]:
    """Every file at the paths or inside them, once. Unpacked copies last as long as the context."""
    given = map(user_path, [paths] if isinstance(paths, str | os.PathLike) else paths)
    listed = {os.path.realpath(file.path): file for file in _listed(matching(given))}
    if not listed:
        raise FloesError("give at least one file")
    with tempfile.TemporaryDirectory(prefix="floes-", ignore_cleanup_errors=True) as scratch:
        files = []
        for file in listed.values():
            is_plain = file.is_dataset or file.format in ("text", "folder")
            files += [file] if is_plain else _Unpacker(Path(scratch), file).unpack(file)
        yield files


def read_each(
    files: list[InputFile], reading: Reading, read: Callable[[InputFile], Result]
) -> dict[InputFile, Result]:
    """What ``read`` makes of each file.

    A file that holds other data is left out with a warning, unless it is a table that the user
    named. Such files come in folders, and beside the wind in a download.
    """
    reading.files = files  # One of them may hold the grid of the others.
    results, left_out = {}, []
    for file in files:
        notes, warnings = len(reading.notes), len(reading.warnings)
        try:
            if file.format == "folder":
                raise Unsuitable(f"{file.name} is a folder, which is read only if you name it")
            results[file] = read(file)
        except Unsuitable as error:
            if not (file.was_found or file.is_dataset):
                raise
            del reading.notes[notes:], reading.warnings[warnings:]
            reading.understood.pop(file.name, None)
            left_out.append((file.name, str(error)))
    reasons = [why for name, why in left_out if not (results and name in reading.lent_grids)]
    if not results:
        others = f". The other {len(reasons) - 1:,} cannot be used either" * (len(reasons) > 3)
        raise FloesError(reasons[0] + others if others else "\n".join(reasons))
    reading.warnings += [f"left out a file: {reason}" for reason in reasons]
    return results
