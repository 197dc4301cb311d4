"""The physical ingredients of a case. Values are SI, and angles are degrees anticlockwise."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from floes.case.messages import explain
from floes.disk.paths import user_path
from floes.errors import FloesError
from floes.units import day, hour, km, parse_duration, parse_length, parse_speed


def _number(parse: Callable[[str], Any] = str) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if isinstance(value, bool):
            raise FloesError("a number is needed, not true or false")
        return parse(value) if isinstance(value, str) else value

    return BeforeValidator(convert)


Count = Annotated[int, _number()]
Number = Annotated[float, _number()]
Duration = Annotated[float, _number(parse_duration)]
Length = Annotated[float, _number(parse_length)]
Speed = Annotated[float, _number(parse_speed)]
File = Annotated[Path, AfterValidator(user_path)]
Radius = Annotated[Length, Field(ge=1e-3, le=1000 * km)]
Angle = Annotated[Number, Field(ge=-360, le=360)]
Density = Annotated[Number, Field(ge=1e-3, le=1e5)]
OceanSpeed = Annotated[Speed, Field(ge=-10, le=10)]
TurningAngle = Annotated[Number, Field(gt=-90, lt=90)]
Memory = Annotated[Duration, Field(ge=1e-3, le=1e6 * day)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Part(BaseModel):
    """A frozen group of validated parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    if not TYPE_CHECKING:  # Type checkers keep the signature that the fields give.

        def __init__(self, /, **values):
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise FloesError(explain(error, type(self))) from None


class PowerLaw(Part):
    """Radii with density P(a) ∝ a^-exponent between two limits in metres (Eq. 18).

    Stratified radii sit at evenly spaced quantiles; otherwise they are drawn at random.
    """

    kind: Literal["power-law"] = "power-law"
    exponent: Number = Field(default=2.0, ge=-50, le=50)
    min_radius: Radius = 10.0
    max_radius: Radius = 4500.0
    stratified: bool = False

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min_radius >= self.max_radius:
            raise FloesError("min_radius must be below max_radius; for one size, give radius")
        return self


class OneRadius(Part):
    """Every floe has the same radius (m)."""

    kind: Literal["one-radius"] = "one-radius"
    radius: Radius = 750.0


class FieldFile(Part):
    """Your own floes: a table of ``x, y, radius`` (m), maybe with ``u, v`` (m/s), in a box (m)."""

    kind: Literal["file"] = "file"
    file: File
    box: Length = Field(gt=0, le=1e5 * km)


class Ice(Part):
    """Density ρ (kg/m³) and thickness h (m) of every floe."""

    density: Density = 910.0
    thickness: Length = Field(default=2.2, ge=1e-3, le=1000)


class Air(Part):
    """The wind stress ρ_a C_a |u| u (Eq. 1), turned by ``turning_angle``."""

    density: Density = 1.3
    drag: Number = Field(default=1.5e-3, ge=0, le=1)
    turning_angle: TurningAngle = 0.0


class Ocean(Part):
    """The drag -ρ_w C_w |v - w| (v - w), turned by ``turning_angle``, in a current w.

    The current is steady and uniform, plus noise of the same form as the wind's: its deviation is
    ``sigma``, its memory is ``tau``, and all floes have the part ``shared`` of its variance.
    """

    density: Density = 1025.0
    drag: Number = Field(default=5e-3, ge=0, le=1)
    turning_angle: TurningAngle = 0.0
    current_u: OceanSpeed = 0.0
    current_v: OceanSpeed = 0.0
    sigma: Speed = Field(default=0.0, ge=0, le=10)
    tau: Memory = 2 * day
    shared: Share = 1.0


class Wind(Part):
    """A mean wind plus Ornstein-Uhlenbeck noise of deviation ``sigma`` and memory ``tau`` (Eq. 2).

    The mean blows towards ``direction``, measured from the x axis (east), unless a ``record``
    of measured wind replaces it. All floes have the part ``shared`` of the noise's variance in
    common. The rest is each floe's own, or varies in space over a ``correlation_length``.
    """

    mean_speed: Speed = Field(default=4.8, ge=0, le=200)
    direction: Angle = 0.0
    sigma: Speed = Field(default=6.0, ge=0, le=200)
    tau: Memory = 32 * hour
    shared: Share = 0.0
    correlation_length: Length = Field(default=0.0, ge=0, le=1e12)
    record: File | None = None


class Coriolis(Part):
    """The Earth's rotation at a latitude in degrees north. At zero there is none."""

    latitude: Number = Field(default=0.0, ge=-90, le=90)


class Tide(Part):
    """A uniform current e^(i inclination) (major cos θ + i minor sin θ), θ = 2πt/period - phase.

    A negative ``minor`` turns clockwise. The default period is that of the M2 tide.
    """

    major: OceanSpeed = 0.0
    minor: OceanSpeed = 0.0
    period: Duration = Field(default=44714.16, ge=1)
    inclination: Angle = 0.0
    phase: Angle = 0.0
