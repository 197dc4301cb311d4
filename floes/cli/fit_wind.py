"""``floes fit-wind``: the model's wind from ERA5 or from a table."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import tomli_w
import typer

from floes.case.files import FORMAT_VERSION
from floes.cli import options
from floes.cli.console import print_json, say, warn
from floes.cli.options import READ, option
from floes.disk.atomic import atomic_path, make_folder, write_text
from floes.errors import FloesError
from floes.units import format_duration, hour

if TYPE_CHECKING:
    from floes.observations.wind.fit import WindFit

PLOT_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
FITTED = ("mean_speed", "direction", "sigma", "tau")


def fit_wind(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="NetCDF, GRIB or tables, or folders or archives."),
    ],
    lat: options.Lat = None,
    lon: options.Lon = None,
    months: options.Months = None,
    min_concentration: options.MinConcentration = None,
    exclude: options.Exclude = None,
    column: Annotated[
        list[str] | None,
        option(
            "--column",
            "ROLE=NAME",
            "Name the time, id, lat, lon, concentration, u, v, speed or direction.",
            READ,
        ),
    ] = None,
    unit: options.Units = None,
    date_order: options.DateOrder = None,
    timezone: options.Timezone = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="CASE.toml", help="Write a case for floes run."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the PDFs and autocorrelations.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the case and the plot.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")] = False,
) -> None:
    """Fit the mean, sigma and tau of the wind to ERA5, a station or buoy tracks."""
    from floes.observations.wind.fit import fit_wind as fit_files

    _check_outputs(files, output, plot, overwrite)
    fit = fit_files(
        files,
        lat=lat,
        lon=lon,
        months=months,
        min_concentration=min_concentration,
        exclude=options.listed_names(exclude),
        columns=options.by_role("--column", column),
        units=options.by_role("--unit", unit),
        date_order=date_order,
        timezone=timezone,
    )
    for note in fit.notes:
        warn(note)
    with ExitStack() as both:  # Neither is replaced until both are written.
        if output is not None:
            make_folder(output.parent)
            write_text(both.enter_context(atomic_path(output)), _case_text(fit, output))
        if plot is not None:
            from floes.plots.style import save_figure
            from floes.plots.wind import wind_figure

            make_folder(plot.parent)
            save_figure(wind_figure(fit), both.enter_context(atomic_path(plot)))
    if as_json:
        print_json(fit.as_dict())
        return
    _report(fit)
    for path in filter(None, (output, plot)):
        say(f"Wrote {path}")


def _check_outputs(files: list[Path], case: Path | None, plot: Path | None, replace: bool) -> None:
    """Before the fit, which may take minutes."""
    if plot is not None and plot.suffix.lower() not in PLOT_FORMATS:
        raise FloesError(f"the name of the plot must end in one of {', '.join(PLOT_FORMATS)}")
    options.check_new_files([case, plot], files, replace)


def _case_text(fit: "WindFit", path: Path) -> str:
    """Only the wind, so that a preset or flags can decide the rest."""
    wind = {key: getattr(fit.case().wind, key) for key in FITTED if key not in fit.reasons}
    lines = ["# Wind fitted by floes fit-wind. Values are SI, and the direction is in degrees."]
    for key, reason in fit.reasons.items():
        lines.append(f"# {key} keeps its default, because {reason}.")
        warn(f"{path} leaves {key} at its default, because {reason}.")
    values = tomli_w.dumps({"format_version": FORMAT_VERSION, "wind": wind})
    return "\n".join([*lines, values])


def _report(fit: "WindFit") -> None:
    *layouts, span = fit.understood
    say(f"Read {span}, covering {format_duration(fit.duration)}")
    for line in layouts:
        say(f"  {line}")
    say(f"mean_speed  {fit.mean_speed:.3f} m/s")
    say(f"direction   {fit.direction:z.1f} degrees anticlockwise from east, blowing towards")
    for key, unit, size, digits in (("sigma", "m/s", 1.0, ".3f"), ("tau", "h", hour, ".4g")):
        if key in fit.reasons:
            say(f"{key:<12}unknown: {fit.reasons[key]}")
            continue
        both, along, cross = (
            format(getattr(fit, key + part) / size, digits) for part in ("", "_along", "_cross")
        )
        say(f"{key:<12}{both} {unit} (along-stream {along}, cross-stream {cross})")
