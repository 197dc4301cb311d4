"""Steps in before each change that Python makes within a folder, to fail it or to look."""

import os
import sys
from contextlib import contextmanager
from unittest import mock

REMOVALS = ("os.remove", "os.rmdir")
_watchers = []


def _audit(event, arguments):
    if not _watchers or event not in ("open", "os.mkdir", "os.rename", "fsync", *REMOVALS):
        return
    folder, act = _watchers[0]
    path = arguments[0]
    is_by_descriptor = event == "fsync" or (event in REMOVALS and arguments[1] != -1)
    if not is_by_descriptor:
        if isinstance(path, int) or not os.path.realpath(path).startswith(folder):
            return
        changes_nothing = {
            "open": event == "open" and not arguments[2] & os.O_CREAT,
            "os.mkdir": os.path.lexists(path),
        }
        if changes_nothing.get(event, not os.path.lexists(path)):
            return
    watcher = _watchers.pop()  # What the act itself writes is not watched.
    try:
        act(event)
    finally:
        _watchers.append(watcher)


sys.addaudithook(_audit)


@contextmanager
def before_each_write(folder, act):
    """Call ``act(event)``, which may raise. An fsync stands for the writing of a file's data."""
    _watchers.append((os.path.realpath(folder), act))
    try:
        with mock.patch("os.fsync", lambda descriptor: _audit("fsync", (descriptor,))):
            yield
    finally:
        _watchers.clear()


def failing(first, make_error, *, once=False):
    """An act that fails the write of this number and, as a full disk does, all later ones."""
    count = -1

    def act(event):
        nonlocal count
        if event not in REMOVALS:
            count += 1
            if count == first or (count > first and not once):
                raise make_error()

    return act


def visible_files(folder):
    """The content of each file that is not hidden, by its relative name."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    shown = (name for name in names if not any(part.startswith(".") for part in name.parts))
    return {name.as_posix(): (folder / name).read_bytes() for name in shown}
