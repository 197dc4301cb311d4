"""Files that appear whole or not at all, whenever the process dies."""

import errno
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from floes.errors import FloesError

_CURES = {
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM, errno.EROFS),
        " Work in a folder that you may write to, and close any program that holds the file.",
    ),
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), " Free some space."),
}


class WriteError(FloesError):
    """The system refused a write, which harmed nothing."""

    def __init__(self, path: Path, reason: OSError) -> None:
        super().__init__(path, reason)
        self.path, self.reason = path, reason

    def __str__(self) -> str:
        number = self.reason.errno or 0
        cause = os.strerror(number) if number > 0 else self.reason.strerror or self.reason
        cure = _CURES.get(number, "")
        return f"cannot write {self.path}: {cause}.{cure} What was stored before is intact"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Report the system's errors as failures to write ``path``."""
    try:
        yield
    except OSError as error:
        raise WriteError(path, error) from error


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, unless they are there."""
    if folder.exists() and not folder.is_dir():
        raise FloesError(f"{folder} is a file, not a folder")
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)


def partial_name(path: Path) -> Path:
    """Where a file is until it is whole."""
    # Parquet readers skip names that start with a dot. Writers go by the suffix, so it is kept.
    return path.with_name(f".{path.stem}.partial{path.suffix}")


def flush_to_disk(path: Path) -> None:
    """Wait for the disk. Some file systems admit only then that they are full."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and rename it to ``path`` if the block ends well."""
    temporary = partial_name(path).absolute()  # Libraries take "run-12:00/a" for a URL.
    try:
        with writing_to(path):
            yield temporary
            flush_to_disk(temporary)
            with suppress(OSError):
                shutil.copymode(path, temporary)
            temporary.replace(path)
    except WriteError as error:
        if error.path == temporary:  # The block used a writer that is itself atomic.
            raise WriteError(path, error.reason) from error.reason
        raise
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def raise_true_cause(temporary: Path, size: int = 0) -> None:
    """Write on past ``size`` bytes in a failed file, for the error that its writer hid."""
    with temporary.open("ab") as file:
        file.truncate(max(size, file.tell()))
        file.write(os.urandom(2**22))  # Zeros might be compressed away.
    flush_to_disk(temporary)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode())


def save_text(path: Path, text: str) -> None:
    """Write as an editor saves: atomically, but through a link and never over a protected file."""
    if path.is_char_device() or path.is_fifo():  # A rename would remove /dev/stdout itself.
        path.write_text(text, encoding="utf-8")
    elif path.exists() and not os.access(path, os.W_OK):
        raise WriteError(path, OSError(errno.EACCES, "it is read-only"))
    else:
        write_text(path.resolve() if path.is_symlink() else path, text)


def write_json(path: Path, values: Any) -> None:
    """Write strict JSON atomically."""
    write_text(path, json.dumps(values, indent=2, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file. It is empty if the file is absent, unreadable or damaged."""
    try:
        values = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return values if isinstance(values, dict) else {}
