"""The ice field that a run starts from."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from floes.arrays import Floats
from floes.case import Case, FieldFile, PowerLaw
from floes.case.schema import MAX_FLOES
from floes.errors import FloesError
from floes.model.domain import Domain
from floes.model.packing import pack
from floes.model.sizes import draw_radii, effective_floe_count
from floes.model.state import State
from floes.model.streams import random_stream

MAX_DRAWS = 30
# Draws differ only while a few floes dominate, so attempts end once this many effective floes,
# (Σa²)²/Σa⁴, have been tried. A large hopeless case then fails soon.
MAX_EFFECTIVE_FLOES_TRIED = 500
MIN_RADIUS = 1e-3


@dataclass(frozen=True, eq=False)
class IceField:
    """Floes in a domain: their state, and their radii (N,) in m."""

    state: State
    radii: Floats
    domain: Domain
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # A failed assertion in Chipmunk kills the process, so nothing odd may get that far.
        count, side = len(self.radii), self.domain.shortest_side
        positions, velocities = self.state.positions, self.state.velocities
        if not 1 <= count <= MAX_FLOES:
            raise FloesError(f"a field holds from 1 to {MAX_FLOES:,} floes, not {count:,}")
        if not positions.shape == velocities.shape == (count, 2):
            raise FloesError(f"positions and velocities must both have the shape ({count}, 2)")
        rules = {
            f"needs a radius of at least {MIN_RADIUS} m": self.radii >= MIN_RADIUS,
            f"is wider than the box of {side:g} m": 2 * self.radii <= side,
            "needs a finite position": np.isfinite(positions).all(axis=1),
            "needs a finite velocity": np.isfinite(velocities).all(axis=1),
        }
        for problem, holds in rules.items():
            if not holds.all():
                raise FloesError(f"floe {np.argmin(holds)} (counting from 0) {problem}")

    @property
    def area_fraction(self) -> float:
        """φ = Σπa² / L²."""
        return self.domain.covered_fraction(self.radii)


def pack_field(case: Case) -> IceField:
    """Draw the floes and pack them at rest in a box of side (Σπa²/φ)^½."""
    assert not isinstance(case.sizes, FieldFile)
    size_stream = random_stream(case.seed, "sizes")
    packing_stream = random_stream(case.seed, "packing")
    is_random = isinstance(case.sizes, PowerLaw) and not case.sizes.stratified
    failures, tried = 0, 0.0
    while failures < MAX_DRAWS and (failures < 2 or tried < MAX_EFFECTIVE_FLOES_TRIED):
        radii = draw_radii(case.sizes, case.n_floes, size_stream)
        domain = Domain.square(float(np.sqrt(np.pi * np.square(radii).sum() / case.area_fraction)))
        with threadpool_limits(1):  # Threaded sums round differently on different machines.
            positions = pack(radii, domain, packing_stream)
        if positions is not None:
            note = f"The first {failures} draw(s) of sizes would not fit, so they were redrawn."
            notes = (note,) if failures and is_random else ()
            at_rest = State(positions=positions, velocities=np.zeros_like(positions))
            return IceField(at_rest, radii, domain, notes)
        failures += 1
        tried += effective_floe_count(radii)
    raise FloesError(
        f"{case.n_floes} floes could not be packed at an area fraction of {case.area_fraction:g} "
        f"in {failures} attempts. Lower --area-fraction, raise --n-floes, or give a wide range of "
        "sizes (sizes.min_radius, sizes.max_radius) whose largest floe is well under the box"
    )
