"""Where commands print. Markup is off, so users' text stays text."""

import codecs
import io
import json
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console

from floes.errors import FloesWarning, RunWarning

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

_SPELLINGS = {"±": "+/-", "°": " deg", "×": "x", "≤": "<=", "≥": ">=", "≈": "~", "−": "-", "–": "-"}


def say(message: str) -> None:
    """A line of results, on standard output."""
    out.print(message, soft_wrap=True)


def warn(message: str) -> None:
    """A warning, on standard error."""
    err.print(f"Warning: {message}", style="yellow", soft_wrap=True)


def print_json(values: Any) -> None:
    """Strict JSON, alone on standard output."""
    print(json.dumps(values, indent=2, allow_nan=False))


def print_notes(stop: BaseException) -> None:
    """The advice that the library attached to an exception."""
    for note in getattr(stop, "__notes__", ()):
        err.print(note, soft_wrap=True)


def _in_ascii(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.partition(" LETTER ")[2].lower() or "?"
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or plain or ascii(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


@contextmanager
def plain_output() -> Iterator[None]:
    """Print the library's warnings as lines, and spell out what the output's encoding lacks."""
    codecs.register_error("floes-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="floes-spell-out")
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, FloesWarning):
            warn(str(message))
        else:
            usual(message, category, *place, **more)

    with warnings.catch_warnings(action="always", category=FloesWarning):
        warnings.simplefilter("ignore", RunWarning)  # Commands print these with the results.
        warnings.showwarning = show
        yield
