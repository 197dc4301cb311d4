"""Compiles functions, keeps the machine code for later runs, and says so while it works."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
NOTICE = "Compiling the engine. This is done once, and takes about half a minute."


def _digest() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources + str(numba.config.BOUNDSCHECK).encode()).hexdigest()[:12]


_DIGEST = _digest()


def _jit(function: Function, **options: bool | str) -> Function:
    compiled: Function = numba.njit(error_model="numpy", nogil=True, **options)(function)
    return compiled


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate."""
    # Without the runtime, passing arrays costs no reference counting.
    return _jit(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """A `helper` that is copied into each caller."""
    return _jit(
        function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True
    )


def threaded(function: Function) -> Function:
    """Compile a function whose ``prange`` loop is shared among threads."""
    return _jit(function, parallel=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it with all that it calls.

    numba keeps the cache beside the source, or in the user's cache folder if that is read-only.
    """
    # numba watches only the function's own file, so the name must follow the others.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return _jit(function, cache=True, no_cfunc_wrapper=True)
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        return _jit(function, no_cfunc_wrapper=True)


class _Notice(event.Listener):  # type: ignore[misc]
    is_given = False

    def on_start(self, _: object) -> None:
        if not self.is_given:
            self.is_given = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing() -> Iterator[None]:
    """Tell the user if anything has to be compiled."""
    with event.install_listener("numba:compile", _Notice()):
        yield
