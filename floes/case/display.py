"""A case in a few rows, for a notebook."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from pydantic import BaseModel

from floes.case.messages import known_keys
from floes.text import html_table
from floes.units import format_duration

_ALWAYS_SHOWN = {
    *("n_floes", "area_fraction", "restitution", "duration", "dt", "seed", "engine"),
    *("sizes.min_radius", "sizes.max_radius", "wind.mean_speed", "wind.sigma", "wind.tau"),
}
_DURATIONS = ("duration", "spin_up", "dt", "log_every", "tau", "period")
_UNITS = {
    " m": ("radius", "box", "thickness", "length"),
    " m/s": ("speed", "sigma", "current_u", "current_v", "major", "minor"),
    " kg/m³": ("density",),
    "°": ("direction", "angle", "latitude", "inclination", "phase"),
}


def _values(case: BaseModel) -> Iterator[tuple[str, Any]]:
    for key in known_keys(type(case)):
        try:
            yield key, attrgetter(key)(case)
        except AttributeError:  # The key belongs to another kind of part.
            continue


def _with_unit(key: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if key.endswith(_DURATIONS):
        return format_duration(value)
    return f"{value:g}" + next((unit for unit, ends in _UNITS.items() if key.endswith(ends)), "")


def case_html(case: BaseModel, unused: tuple[str, ...]) -> str:
    """A table of the main keys, and of every other key that differs from its default."""
    values, defaults = dict(_values(case)), dict(_values(type(case)()))
    rows = [
        (key, _with_unit(key, value))
        for key, value in values.items()
        if key not in unused and (key in _ALWAYS_SHOWN or value != defaults.get(key))
    ]
    return html_table(("Case", "Value"), rows, notes=["Other keys have their default values."])
