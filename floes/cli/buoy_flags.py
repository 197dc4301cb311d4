"""The flags that read, clean and select buoys, shared by the commands that take them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from floes.cli import options
from floes.cli.options import READ, option
from floes.units import parse_duration, parse_speed

if TYPE_CHECKING:
    from floes.observations import Buoys

CLEAN = "Cleaning"


@dataclass(frozen=True)
class BuoyFlags:
    """What the user typed."""

    lat: options.Lat = None
    lon: options.Lon = None
    months: options.Months = None
    min_concentration: options.MinConcentration = None
    exclude: options.Exclude = None
    step: Annotated[
        str | None, option("--step", "1h", "Default: 1h, or the buoys' interval if longer.", CLEAN)
    ] = None
    max_gap: Annotated[
        str | None,
        option("--max-gap", "3h", "Split at longer gaps. Default: 3h or 1.5 steps.", CLEAN),
    ] = None
    max_speed: Annotated[str, option("--max-speed", "SPEED", "Faster steps are jumps.", CLEAN)] = (
        "1.5m/s"
    )
    keep_still: Annotated[
        bool, option("--keep-still", None, "Keep days on end without motion.", CLEAN)
    ] = False
    wind: Annotated[
        list[Path] | None,
        option("--wind", "GRID", "Gridded wind, such as ERA5, in place of the files' own.", READ),
    ] = None
    column: Annotated[
        list[str] | None,
        option(
            "--column",
            "ROLE=NAME",
            "Name the time, lat, lon, id, concentration, or the wind's u, v, speed or direction.",
            READ,
        ),
    ] = None
    unit: options.Units = None
    date_order: options.DateOrder = None
    timezone: options.Timezone = None

    def read(self, files: list[Path]) -> "Buoys":
        """The clean tracks."""
        from floes.observations import read_buoys

        return read_buoys(
            files,
            lat=self.lat,
            lon=self.lon,
            months=self.months,
            min_concentration=self.min_concentration,
            exclude=options.listed_names(self.exclude),
            step=None if self.step is None else parse_duration(self.step),
            max_gap=None if self.max_gap is None else parse_duration(self.max_gap),
            max_speed=parse_speed(self.max_speed),
            keep_still=self.keep_still,
            wind=self.wind or None,
            columns=options.by_role("--column", self.column),
            units=options.by_role("--unit", self.unit),
            date_order=self.date_order,
            timezone=self.timezone,
        )
