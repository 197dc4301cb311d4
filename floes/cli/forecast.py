"""``floes forecast``: where ice will drift."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from floes.cli import options
from floes.cli.console import out, say
from floes.cli.options import READ, option
from floes.units import format_duration, km, parse_speed

if TYPE_CHECKING:
    import pandas as pd

SEA, ENSEMBLE = "The sea", "The ensemble"
_POSITION = re.compile(
    r"([-+]?\d+\.?\d*)°? ?([NS]?)[, ] ?([-+]?\d+\.?\d*)°? ?([EW]?)", re.IGNORECASE
)
Paths = list[Path] | None


def _position(tracks: list[Path]) -> tuple[float, float] | None:
    found = _POSITION.fullmatch(" ".join(map(str, tracks)))
    if found is None or tracks[0].exists():
        return None
    lat, lon = (float(found[k]) * (-1 if found[k + 1].upper() in ("S", "W") else 1) for k in (1, 3))
    return lat, lon


def _print_scores(scores: "pd.DataFrame") -> None:
    from rich import box
    from rich.table import Table

    from floes.text import plus_minus

    table = Table("Lead", "Method", box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("Forecasts", "Miss, km", "Liu-Weisberg", "In the circle, %"):
        table.add_column(title, justify="right")
    for row in scores.to_dict("records"):
        scaled = (("miss", 1 / km), ("skill", 1), ("coverage", 100))
        cells = [plus_minus(k * row[key], k * row[f"{key}_error"]) for key, k in scaled]
        if row["method"] == "floes":
            table.add_row(format_duration(row["lead"]), "floes", f"{row['count']:,}", *cells)
        else:
            table.add_row("", row["method"].replace("rule", "2% rule"), "", *cells[:2], style="dim")
    out.print(table)


def forecast(
    tracks: Annotated[
        list[Path],
        typer.Argument(
            metavar="TRACKS...", help="Files of buoys or floes, or one position: 79.5N,4W."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")
    ] = Path("forecast"),
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="In UTC. Default: the last fix.")
    ] = None,
    duration: Annotated[str, typer.Option(metavar="5d", help="How far to look ahead.")] = "5d",
    every: Annotated[
        str | None, typer.Option(metavar="2d", help="Start again so often, along the tracks.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier forecast.")
    ] = False,
    wind: Annotated[
        Paths, option("--wind", "FILES", "Gridded wind. Default: the tracks' own.", SEA)
    ] = None,
    currents: Annotated[Paths, option("--currents", "FILES", "Gridded currents.", SEA)] = None,
    land: Annotated[Paths, option("--land", "FILES", "Polygons of land.", SEA)] = None,
    ice: Annotated[
        Paths, option("--ice", "FILES", "A map of ice, for a colliding pack.", SEA)
    ] = None,
    case: Annotated[
        Path | None, option("--case", "FILE", "A case file with other keys.", SEA)
    ] = None,
    members: Annotated[
        int | None, option("--members", "N", "Default: 100, or 20 for a pack.", ENSEMBLE)
    ] = None,
    engine: Annotated[
        str | None, option("--engine", "NAME", "For a pack: pymunk or compiled.", ENSEMBLE)
    ] = None,
    workers: Annotated[
        int | None, option("--workers", "N", "A pack's members to run at once.", ENSEMBLE)
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run them on Dask.", ENSEMBLE)
    ] = None,
    lat: options.Lat = None,
    lon: options.Lon = None,
    months: options.Months = None,
    min_concentration: options.MinConcentration = None,
    exclude: options.Exclude = None,
    max_speed: Annotated[
        str, option("--max-speed", "SPEED", "Faster steps are jumps.", READ)
    ] = "1.5m/s",
    column: Annotated[
        list[str] | None,
        option("--column", "ROLE=NAME", "Name a column, as for floes buoys.", READ),
    ] = None,
    unit: options.Units = None,
    date_order: options.DateOrder = None,
    timezone: options.Timezone = None,
) -> None:
    """Forecast where ice will drift, with a spread, a map and a score against any later fixes."""
    from floes import forecasting
    from floes.case import Case

    physics = Case.load(case) if case else Case()
    reading: dict[str, Any] = {
        "lat": lat,
        "lon": lon,
        "months": months,
        "min_concentration": min_concentration,
        "exclude": options.listed_names(exclude),
        "max_speed": parse_speed(max_speed),
        "columns": options.by_role("--column", column),
        "units": options.by_role("--unit", unit),
        "date_order": date_order,
        "timezone": timezone,
    }
    found = forecasting.forecast(
        _position(tracks) or tracks,
        output,
        start=start,
        duration=duration,
        wind=wind,
        currents=currents,
        land=land,
        ice=ice,
        case=physics.replace(engine=engine or physics.engine),
        members=members,
        every=every,
        overwrite=overwrite,
        progress=True,
        workers=workers,
        scheduler=scheduler,
        **reading,
    )
    for note in found.notes:
        say(f"Note: {note}")
    ends = found.table[found.table["time"] == found.table["time"].max()]
    for end in ends.to_dict("records") if len(ends) <= 5 else ():
        say(
            f"{end['id']} at {end['time']:%Y-%m-%d %H:%M} UTC: latitude {end['lat']:.3f}, "
            "longitude "
            f"{end['lon']:.3f}, within {end['radius_90'] / km:.3g} km nine times in ten"
        )
    if len(found.scores):
        _print_scores(found.scores)
    say(f"Results: {output / 'forecast.csv'} and {output / 'report.png'}")
