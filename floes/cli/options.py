"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from floes.errors import FloesError

SELECT, READ = "Selection", "Reading"


def option(name: str, metavar: str | None, text: str, panel: str) -> Any:
    """An option that is listed in a panel of the help."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


Lat = Annotated[
    tuple[float, float] | None, option("--lat", "SOUTH NORTH", "Degrees north.", SELECT)
]
Lon = Annotated[tuple[float, float] | None, option("--lon", "WEST EAST", "Degrees east.", SELECT)]
Months = Annotated[str | None, option("--months", "1-3", "Also as 11-2 or 1,2,3.", SELECT)]
MinConcentration = Annotated[
    float | None, option("--min-concentration", "0.15", "Keep rows in more ice than this.", SELECT)
]
Exclude = Annotated[
    list[str] | None, option("--exclude", "ID,ID", "Leave these tracks out.", SELECT)
]
Units = Annotated[
    list[str] | None,
    option("--unit", "ROLE=UNIT", "Override a unit, as in speed=knots or lat=ddmm.", READ),
]
DateOrder = Annotated[str | None, option("--date-order", "dmy", "dmy, mdy or ymd.", READ)]
Timezone = Annotated[
    str | None, option("--timezone", "ZONE", "Of times that state none. Default: UTC.", READ)
]


def listed_names(lists: list[str] | None) -> list[str]:
    """The names in every ``--exclude a,b``."""
    return [name.strip() for names in lists or [] for name in names.split(",") if name.strip()]


def by_role(flag: str, settings: list[str] | None) -> dict[str, str]:
    """The value for each role in every ``--column ROLE=NAME`` or ``--unit ROLE=UNIT``."""
    form = {"--column": "ROLE=NAME, such as lat=north", "--unit": "ROLE=UNIT, such as speed=knots"}
    values = {}
    for setting in settings or []:
        role, _, value = setting.partition("=")
        if not value.strip():
            raise FloesError(f"{flag} needs {form[flag]}, not {setting!r}")
        values[role.strip().lower()] = value.strip()
    return values


def with_flags(kind: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the fields of a dataclass as flags, gathered in its ``flags`` argument."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = [p for p in inspect.signature(command).parameters.values() if p.name != "flags"]
        shared = inspect.signature(kind).parameters

        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            flags = kind(**{name: values.pop(name) for name in shared})
            command(flags=flags, **values)

        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def check_new_files(outputs: list[Path | None], inputs: list[Path], overwrite: bool) -> None:
    """Refuse, before any slow work, to replace an input, a folder or an earlier file unasked."""
    taken = {file.resolve() for file in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise FloesError(f"{path} is named twice in this command; choose another name")
        if path.is_dir():
            raise FloesError(f"{path} is a folder; give the name of a file")
        if path.exists() and not overwrite:
            raise FloesError(f"{path} exists; choose another name, or replace it with --overwrite")
        taken.add(path.resolve())
