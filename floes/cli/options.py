"""Options that several commands share."""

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
