"""What every command does with its arguments, its help and Ctrl-C."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from floes.cli.console import print_notes
from floes.disk.paths import user_path


def _bare_flags(parameters: list[Any]) -> list[Any]:
    """Some releases of typer show ``<bool>`` after a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


def _repeated(words: list[str], flags: set[str]) -> list[str]:
    """Turn ``--wind a.nc b.nc``, as a shell expands a pattern, into ``--wind a.nc --wind b.nc``.

    A file of another kind is still an argument, and so is any if the arguments do not come first.
    """
    found = words[:2]
    for word in words[2:]:
        is_alike = Path(word).suffix == Path(found[-1]).suffix != ""
        if found[-2] in flags and is_alike and "-" not in (word[0], words[0][:1]):
            found.append(found[-2])
        found.append(word)
    return found


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {flag for each in self.params if each.metavar == "FILES" for flag in each.opts}
        return super().parse_args(ctx, _repeated(args, flags))

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, SystemExit) as stop:  # typer would drop the advice.
            print_notes(stop)
            raise


def _expanded(value: Any) -> Any:
    if isinstance(value, list):
        return [_expanded(each) for each in value]
    return user_path(value) if isinstance(value, Path) else value


def with_home_folders(command: Callable[..., None]) -> Callable[..., None]:
    """Expand ``~`` in every path, which a shell leaves alone in quotes or after ``--output=``."""

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        command(**{name: _expanded(value) for name, value in values.items()})

    return wrapper
