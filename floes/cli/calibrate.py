"""``floes calibrate``: from buoys to a case."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from floes.cli.buoy_flags import BuoyFlags
from floes.cli.console import print_json, say, warn
from floes.cli.options import check_new_files, with_flags
from floes.errors import FloesError
from floes.text import counted, low_to_high, plus_minus
from floes.units import hour, parse_length

if TYPE_CHECKING:
    from floes.observations import Buoys, Calibration

# The unit in which a table shows each key, and its size in SI.
_UNITS = {
    **dict.fromkeys(("wind.mean_speed", "wind.sigma"), ("m/s", 1.0)),
    **dict.fromkeys(("wind.direction", "ocean.turning_angle"), ("°", 1.0)),
    **dict.fromkeys(("wind.tau", "ocean.tau"), ("h", hour)),
    **dict.fromkeys(("ocean.current_u", "ocean.current_v", "ocean.sigma"), ("cm/s", 0.01)),
}


@with_flags(BuoyFlags)
def calibrate(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="BUOYS...", help="As for floes buoys, or a folder that it wrote."),
    ],
    flags: BuoyFlags,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="CASE.toml", help="Write a case for floes run."),
    ] = None,
    separation: Annotated[
        tuple[str, str],
        typer.Option(metavar="FROM TO", help="Pairs this far apart give the shared fractions."),
    ] = ("2km", "30km"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the case.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")] = False,
) -> None:
    """Fit a case's wind, drag, turning angle and currents to buoys."""
    from floes import observations
    from floes.disk.atomic import save_text

    check_new_files([output], [*files, *(flags.wind or ())], overwrite)
    apart = parse_length(separation[0]), parse_length(separation[1])
    found = observations.calibrate(_read(files, flags), separation=apart)
    if output is not None:
        save_text(output, _case_text(found))
    if as_json:
        print_json(found.as_dict())
    else:
        _report(found)
    for warning in (*found.buoys.report["warnings"], *found.warnings):
        warn(warning)
    if output is not None and not as_json:
        say(f"Wrote {output}. Simulate it with: floes run {output}")


def _read(files: list[Path], flags: BuoyFlags) -> "Buoys":
    from floes.observations.buoys.folders import TRACKS, open_buoys

    if len(files) > 1 or not (files[0] / TRACKS).exists():
        return flags.read(files)
    if flags != BuoyFlags():
        raise FloesError(
            f"{files[0]} holds tracks that are already selected and cleaned. To choose again, "
            "give the original files"
        )
    return open_buoys(files[0]).buoys


def _numbers(found: "Calibration", key: str, size: float = 1) -> tuple[str, str]:
    """The value with its error, and the interval."""
    value, error, low, high = (x / size for x in found.parameters[key].as_columns("").values())
    return plus_minus(value, error), low_to_high(low, high, error)


def _gaps(found: "Calibration") -> list[str]:
    gaps = [
        f"{key}, because {each.reason}. It "
        + (f"is set to {found.assumed[key]:g}." if key in found.assumed else "keeps its default.")
        for key, each in found.parameters.items()
        if each.value is None
    ]
    return gaps + found.unfixed


def _scope(found: "Calibration") -> str:
    report = found.buoys.report
    return (
        f"{report['buoy_days']:,.1f} buoy-days on {counted(report['tracks_used'], 'track')}, "
        f"from {report['start'][:10]} to {report['end'][:10]}"
    )


def _case_text(found: "Calibration") -> str:
    """Only what was fitted, so that a preset or flags can decide the rest."""
    from floes.case.files import FORMAT_VERSION

    def comment(text: str) -> list[str]:
        return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="#   ")

    lines = comment(f"Fitted by floes calibrate to {_scope(found)}.")
    lines += ["# Values are SI, and angles are degrees.", "#", "# The data cannot fix:"]
    lines += [line for gap in _gaps(found) for line in comment(f"- {gap}")]
    lines += [line for text in found.warnings for line in comment(f"Warning: {text}.")]
    lines.append(f"format_version = {FORMAT_VERSION}")
    for part in ("wind", "air", "ocean"):
        lines += ["", f"[{part}]"]
        for key, value in found.values.items():
            if key.startswith(f"{part}."):
                number, interval = _numbers(found, key)
                about = f"{number} (95%: {interval}), from {found.sources[key]}."
                lines += comment("Assumed." if key in found.assumed else about)
                lines.append(f"{key.partition('.')[2]} = {float(f'{value:.6g}')!r}")
    return "\n".join([*lines, ""])


def _report(found: "Calibration") -> None:
    say(f"Fitted to {_scope(found)}")
    for line in found.buoys.report["understood"]:
        say(f"  {line}")
    row = "{:<23}{:>16}{:>18}  {}".format
    say("\n" + row("", "Value", "95% interval", "From"))
    for key, source in found.sources.items():
        unit, size = _UNITS.get(key, ("", 1.0))
        if key != "air.drag":  # The drag ratio says the same.
            say(row(f"{key}, {unit}" if unit else key, *_numbers(found, key, size), source))
    say("")
    say("The data cannot fix:")
    for gap in _gaps(found):
        say(f"  - {gap}")
    for note in found.buoys.report["notes"]:
        say(f"Note: {note}")
