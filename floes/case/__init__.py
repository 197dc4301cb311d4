"""Validated, frozen parameters, their presets and their files."""

from floes.case.domain import Domain
from floes.case.parts import Air, Coriolis, FieldFile, Ice, Ocean, OneRadius, PowerLaw, Tide, Wind
from floes.case.schema import Case

__all__ = [
    "Air",
    "Case",
    "Coriolis",
    "Domain",
    "FieldFile",
    "Ice",
    "Ocean",
    "OneRadius",
    "PowerLaw",
    "Tide",
    "Wind",
]
