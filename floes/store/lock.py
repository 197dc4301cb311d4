"""One writer for each run folder."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from floes.disk.atomic import writing_to
from floes.errors import FloesError

LOCK_FILE = ".lock"
MARKER_FILE = ".in-use"  # Not LOCK_FILE, which stays in every run made where locks work.


class FolderInUse(FloesError):
    """A process that is still alive is writing to the folder."""


def _has_locks(folder: Path) -> bool:
    """Some Lustre and NFS mounts have none."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the system's lock on the folder, which ends with the process, or else a marker file."""
    with writing_to(folder):
        has_locks = _has_locks(folder)
        lock = FileLock(folder / LOCK_FILE) if has_locks else SoftFileLock(folder / MARKER_FILE)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if has_locks:
                raise FolderInUse(
                    f"another process is running in {folder}. Wait for it to end, or stop it"
                ) from None
            raise FloesError(
                f"{folder} is marked as in use, and its file system has no locks to show whether "
                f"that job is still alive. If it is not, remove the file {folder / MARKER_FILE}"
            ) from None
    try:
        yield
    finally:
        lock.release()
