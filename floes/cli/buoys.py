"""``floes buoys``: statistics of observed tracks."""

from pathlib import Path
from typing import Annotated, Any

import typer

from floes.cli import options
from floes.cli.console import print_json, say, warn
from floes.cli.options import READ, option
from floes.units import format_duration, parse_duration, parse_speed

STREAM, CLEAN = "Mean flow (default: pooled)", "Cleaning"


def buoys(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables or NetCDF tracks, or folders or archives."),
    ],
    lat: options.Lat = None,
    lon: options.Lon = None,
    months: options.Months = None,
    min_concentration: options.MinConcentration = None,
    exclude: options.Exclude = None,
    running_mean: Annotated[
        str | None, option("--running-mean", "15d", "Each track's own, over this time.", STREAM)
    ] = None,
    bearing: Annotated[
        float | None, option("--bearing", "DEG", "Towards this, clockwise from north.", STREAM)
    ] = None,
    step: Annotated[
        str | None, option("--step", "1h", "Default: 1h, or the buoys' interval if longer.", CLEAN)
    ] = None,
    max_gap: Annotated[
        str | None,
        option("--max-gap", "3h", "Split at longer gaps. Default: 3h or 1.5 steps.", CLEAN),
    ] = None,
    max_speed: Annotated[
        str, option("--max-speed", "SPEED", "Faster steps are jumps.", CLEAN)
    ] = "1.5m/s",
    keep_still: Annotated[
        bool, option("--keep-still", None, "Keep days on end without motion.", CLEAN)
    ] = False,
    column: Annotated[
        list[str] | None,
        option("--column", "ROLE=NAME", "Name the time, lat, lon, id or concentration.", READ),
    ] = None,
    unit: options.Units = None,
    date_order: options.DateOrder = None,
    timezone: options.Timezone = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write tracks, curves and a figure."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")] = False,
) -> None:
    """Clean buoy or floe tracks, and measure their drift and cross-stream fluctuations."""
    from floes.observations import buoy_statistics, read_buoys, save_buoys
    from floes.observations.buoys.folders import FIGURE, check_folder

    if output is not None:
        check_folder(output, "buoys", overwrite, files)
    window = None if running_mean is None else parse_duration(running_mean)
    tracks = read_buoys(
        files,
        lat=lat,
        lon=lon,
        months=months,
        min_concentration=min_concentration,
        exclude=options.listed_names(exclude),
        step=None if step is None else parse_duration(step),
        max_gap=None if max_gap is None else parse_duration(max_gap),
        max_speed=parse_speed(max_speed),
        keep_still=keep_still,
        columns=options.by_role("--column", column),
        units=options.by_role("--unit", unit),
        date_order=date_order,
        timezone=timezone,
    )
    statistics = buoy_statistics(tracks, running_mean=window, bearing=bearing)
    if output is not None:
        save_buoys(statistics, output, overwrite=overwrite)
    if as_json:
        print_json(statistics.summary)
    else:
        _report(statistics.summary)
    for warning in statistics.summary["warnings"]:
        warn(warning)
    if output is not None and not as_json:
        say(f"Wrote {output}. The figure is {output / FIGURE}")


def _report(summary: dict[str, Any]) -> None:
    from floes.cli.results import interval
    from floes.observations.buoys.log import REASONS
    from floes.text import ROWS, describe_stream, with_error

    def counted(key: str, noun: str) -> str:
        return f"{summary[key]:,} {noun}{'s' * (summary[key] != 1)}"

    say(f"Read {summary['fixes_read']:,} valid fixes on {counted('tracks_read', 'track')}")
    for line in summary["understood"]:
        say(f"  {line}")
    for reason, count in summary["dropped"].items():
        if count:
            say(f"  dropped {count:,} that {REASONS[reason]}")
    say(
        f"Kept {summary['buoy_days']:,.1f} buoy-days on {counted('tracks_used', 'track')} in "
        f"{counted('segments', 'segment')}, from {summary['start'][:10]} to {summary['end'][:10]}"
    )
    heading = f"bearing {summary['drift_bearing']:.0f}°"
    if centre := summary["axes_centre"]:
        heading += f" at latitude {centre[0]:.1f}, longitude {centre[1]:.1f}"
    say(f"\nMean drift: {with_error(summary, 'mean_drift', 100)} cm/s, {heading}")
    say(f"{format_duration(summary['step'])} displacements across {describe_stream(summary)}:")
    for key, label, scale in ROWS:
        remark = summary[f"{key}_reason"] or f"95% interval {interval(summary, key, scale)}"
        say(f"  {label:<22}{with_error(summary, key, scale):<14}  ({remark})")
    if summary["stream"] == "running":
        say("A running mean removes the slow wander that D measures, so D depends on its length.")
    for note in summary["notes"]:
        say(f"Note: {note}")
