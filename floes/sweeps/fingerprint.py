"""A digest of Python functions, which changes with anything that they can be seen to depend on.

A name says too little: a notebook's function keeps its name through every edit. So the digest is
taken of what cloudpickle would send to a worker, which is the code and every value that it refers
to. Two different digests of one function only cost a run, so what is in doubt is counted in.
"""

import dis
import functools
import hashlib
import importlib.util
import os
import re
import sys
from contextlib import suppress
from pathlib import Path, PurePath
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle

from floes.disk.paths import digest

# All that decides what code does. Its file and line differ from one notebook kernel to the next.
_CODE_FIELDS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable"),
)
_LONGEST_PATH = 4096
_CACHED_FUNCTION = type(functools.cache(abs))


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class Sender(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle would send only the name of a function under ``functools.cache``."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is _CACHED_FUNCTION and value.__module__ in _sent_whole():
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _sent_whole() -> set[str]:
    """The modules whose functions and classes are sent as code, and not by name."""
    return {"__main__", *cloudpickle.list_registry_pickle_by_value()}


class _Reader(Sender):
    """Pickles into a hash, and notes the files and packages that it meets on the way."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.files: set[Path] = set()
        self.packages: set[str] = set()
        self._sent_whole = _sent_whole()
        super().__init__(SimpleNamespace(write=self.hash.update))

    def persistent_id(self, value: object) -> object:
        """Pickle calls this for every value, and writes any result in its place."""
        if isinstance(value, str | PurePath):
            self._note_file(str(value))
        if type(value) is str:  # Or the digest would depend on which equal strings are one object.
            return value.encode(errors="surrogatepass")
        if isinstance(value, set | frozenset) and all(type(each) is str for each in value):
            return type(value), sorted(value)  # Their order differs between processes.
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self.packages |= {step.argval for step in steps if step.opname == "IMPORT_NAME"}
            return [getattr(value, field) for field in _CODE_FIELDS]
        if isinstance(value, ModuleType) or callable(value):
            home = getattr(value, "__name__" if isinstance(value, ModuleType) else "__module__", "")
            if isinstance(home, str) and home not in self._sent_whole:
                self.packages.add(home)
        return None

    def reducer_override(self, value: object) -> Any:
        """Leave out the random tag that cloudpickle gives to each class that it sends whole."""
        reduced = super().reducer_override(value)
        if not isinstance(value, type) or reduced is NotImplemented:
            return reduced
        make, arguments, *rest = reduced
        kept = (
            a for a in arguments if not (isinstance(a, str) and re.fullmatch("[0-9a-f]{32}", a))
        )
        return make, tuple(kept), *rest

    def _note_file(self, name: str) -> None:
        # Each function names its own source file, most of which has no bearing on it.
        if len(name) < _LONGEST_PATH and not name.endswith((".py", ".pyc")):
            path = os.path.expanduser(name) if "\0" not in name else ""  # noqa: PTH111
            if os.path.isfile(path):  # noqa: PTH113  Path's own raises on a name that is too long.
                self.files.add(Path(path))


def _sources(module: str) -> list[Path]:
    """The file of a module, and all the Python source of the package that holds it."""
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names:
        return []
    files = [getattr(sys.modules.get(module), "__file__", None)]
    with suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(top):
            folders = spec.submodule_search_locations or ()
            files += [spec.origin, *(path for each in folders for path in Path(each).rglob("*.py"))]
    return [Path(file) for file in files if file]


def fingerprint(functions: object) -> str:
    """The SHA-256 of functions' code and values, the files they name and the packages they use."""
    reader = _Reader()
    reader.dump(functions)
    files = reader.files.union(*map(_sources, reader.packages))
    reader.hash.update(repr([sys.version_info[:2], *map(digest, sorted(files))]).encode())
    return reader.hash.hexdigest()
