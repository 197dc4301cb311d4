"""The ice field that a run starts from."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from floes.arrays import Floats
from floes.case import Case, FieldFile, PowerLaw
from floes.case.schema import MAX_FLOES
from floes.errors import FloesError
from floes.model.neighbours import close_pairs
from floes.model.packing import pack
from floes.model.sizes import covered_fraction, draw_radii, effective_floe_count
from floes.model.streams import random_stream

MAX_DRAWS = 30
# Draws differ only while a few floes dominate, so attempts end once this many effective floes,
# (Σa²)²/Σa⁴, have been tried. A large hopeless case then fails soon.
MAX_EFFECTIVE_FLOES_TRIED = 500
MIN_RADIUS = 1e-3
MAX_SPEED = 1000.0
MAX_COORDINATE = 1e9


@dataclass(frozen=True, eq=False)
class IceField:
    """Centres (N, 2) and radii (N,) in m, the side of the box in m, and velocities in m/s."""

    positions: Floats
    radii: Floats
    box: float
    velocities: Floats
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # A failed assertion in Chipmunk kills the process, so nothing odd may get that far.
        count = len(self.radii)
        if not 1 <= count <= MAX_FLOES:
            raise FloesError(f"a field holds from 1 to {MAX_FLOES:,} floes, not {count:,}")
        if not self.positions.shape == self.velocities.shape == (count, 2):
            raise FloesError(f"positions and velocities must both have the shape ({count}, 2)")
        if not 0 < self.box < np.inf:
            raise FloesError(f"the box must be a positive length, not {self.box}")
        rules = {
            f"needs a radius of at least {MIN_RADIUS} m": self.radii >= MIN_RADIUS,
            f"is wider than the box of {self.box:g} m": 2 * self.radii <= self.box,
            "needs a finite position": np.isfinite(self.positions).all(axis=1),
            "needs a finite velocity": np.isfinite(self.velocities).all(axis=1),
        }
        for problem, holds in rules.items():
            if not holds.all():
                raise FloesError(f"floe {np.argmin(holds)} (counting from 0) {problem}")

    @property
    def area_fraction(self) -> float:
        """φ = Σπa² / L²."""
        return covered_fraction(self.radii, self.box)


def make_field(case: Case) -> IceField:
    """Read the user's floes, or draw and pack them at rest in a box of side (Σπa²/φ)^½."""
    if isinstance(case.sizes, FieldFile):
        return _read_field(case.sizes)
    size_stream = random_stream(case.seed, "sizes")
    packing_stream = random_stream(case.seed, "packing")
    is_random = isinstance(case.sizes, PowerLaw) and not case.sizes.stratified
    failures, tried = 0, 0.0
    while failures < MAX_DRAWS and (failures < 2 or tried < MAX_EFFECTIVE_FLOES_TRIED):
        radii = draw_radii(case.sizes, case.n_floes, size_stream)
        box = float(np.sqrt(np.pi * np.square(radii).sum() / case.area_fraction))
        with threadpool_limits(1):  # Threaded sums round differently on different machines.
            positions = pack(radii, box, packing_stream)
        if positions is not None:
            note = f"The first {failures} draw(s) of sizes would not fit, so they were redrawn."
            notes = (note,) if failures and is_random else ()
            return IceField(positions, radii, box, np.zeros_like(positions), notes)
        failures += 1
        tried += effective_floe_count(radii)
    raise FloesError(
        f"{case.n_floes} floes could not be packed at an area fraction of {case.area_fraction:g} "
        f"in {failures} attempts. Lower --area-fraction, raise --n-floes, or give a wide range of "
        "sizes (sizes.min_radius, sizes.max_radius) whose largest floe is well under the box"
    )


def _read_field(source: FieldFile) -> IceField:
    from floes.io.tables.field import read_field_table

    table = read_field_table(source.file)
    positions, velocities = (table[list(names)].to_numpy(float) for names in ("xy", "uv"))
    try:
        radii, notes = table["radius"].to_numpy(float), tuple(table.attrs.get("notes", ()))
        field = IceField(positions, radii, source.box, velocities, notes)
        _check_plausible(field)
    except FloesError as error:
        raise FloesError(f"{source.file}: {error}") from None
    return field


def _check_plausible(field: IceField) -> None:
    if np.abs(field.positions).max() > MAX_COORDINATE or np.abs(field.velocities).max() > MAX_SPEED:
        raise FloesError(
            f"positions are limited to ±{MAX_COORDINATE:g} m and velocities to ±{MAX_SPEED:g} m/s"
        )
    if field.area_fraction > 1:
        raise FloesError(
            f"the floes cover {field.area_fraction:.3g} times the area of the box. "
            "Check --box, and that the radii are in metres"
        )
    pairs = close_pairs(field.positions, field.radii, field.box)
    # Rounded coordinates leave touching floes slightly overlapped, which the engines repair.
    depth = pairs.overlap / field.radii[pairs.first]
    if np.any(depth > 0.1):
        worst = depth.argmax()
        first, second = sorted((pairs.first[worst], pairs.second[worst]))
        raise FloesError(
            f"floes {first} and {second} (counting from 0) overlap by {pairs.overlap[worst]:.4g} m"
            + (" across the edge of the box" if pairs.shift[worst].any() else "")
            + ", over a tenth of the smaller radius. Move or shrink them, or check --box"
        )
