"""The few lines that buoys and runs print of their extended statistics."""

from typing import Any

from floes.cli.console import say
from floes.text import with_error
from floes.units import hour


def print_extended(summary: dict[str, Any]) -> None:
    """The along-stream rms, the wind response and the difference between neighbours."""
    response = summary["wind_response"]
    along = with_error(summary["along_stream"], "rms_velocity", 100)
    say(f"Along-stream rms velocity: {along} cm/s")
    if response["turning_angle"] is None:
        say(f"Wind response: none, because {response['turning_angle_reason']}")
    else:
        say(
            f"Wind response: {with_error(response, 'factor', 100)}% of the wind, turned "
            f"{with_error(response, 'turning_angle')}° anticlockwise, in a current of "
            f"{with_error(response, 'current', 100)} cm/s"
        )
        say(
            f"  It explains {with_error(response, 'explained_variance', 100)}% of the variance. "
            f"The rest has an rms of {with_error(response, 'residual_rms', 100)} cm/s and lasts "
            f"{with_error(response, 'residual_time', 1 / hour)} h"
        )
    if summary["velocity_difference"] is not None:
        difference = with_error(summary, "velocity_difference", 100)
        say(f"Velocity difference at 2 to 30 km: {difference} cm/s")
