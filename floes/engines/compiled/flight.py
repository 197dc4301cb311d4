"""The parts of a step that treat each floe alone. Each function works on one strip."""

from floes.arrays import Complexes
from floes.engines.compiled.jit import inlined
from floes.engines.compiled.lanes import (
    WIDTH,
    Lanes,
    complex_product,
    dot,
    gather,
    load,
    sqrt,
    store,
    total,
    vector,
    x_of,
    y_of,
)
from floes.engines.compiled.tables import Flows, Pack


@inlined
def _water(pack: Pack, water: Complexes, start: int) -> Lanes:
    if len(water) == 1:
        return vector(water[0].real, water[0].imag)
    return gather(water, pack.number, start)


@inlined
def fly(pack: Pack, flows: Flows, step: int, strip: int) -> None:
    """Find the free velocities, by the equation of `FreeFlight`, and start the solve from them."""
    settings = pack.settings[0]
    air, drag, half_turn, dt = settings.air, settings.water, settings.half_turn, settings.dt
    winds, water, next_water = flows.winds[step], flows.water[step], flows.next_water[step]
    for start in range(pack.strip_starts[strip], pack.strip_starts[strip + 1], WIDTH):
        wind = gather(winds, pack.number, start)
        through_water = load(pack.velocity, start) - _water(pack, water, start)
        pushed = complex_product(wind * sqrt(dot(wind, wind)), air)
        pushed = pushed + complex_product(through_water, 1 - half_turn)
        if len(flows.forces):
            pushed = pushed + gather(flows.forces, pack.number, start) / load(pack.mass, start) * dt
        resistance = sqrt(dot(through_water, through_water)) * drag + (1 + half_turn)
        conjugate = resistance * complex(1, -1)
        free = complex_product(pushed, conjugate * (1.0 / dot(resistance, resistance)))
        free = free + _water(pack, next_water, start)
        store(pack.free, start, free)
        store(pack.solved, start, free)


@inlined
def move(pack: Pack, strip: int) -> None:
    """Move the floes at the solved velocities, and start the next solve from the free ones."""
    dt = pack.settings[0].dt
    for start in range(pack.strip_starts[strip], pack.strip_starts[strip + 1], WIDTH):
        store(pack.position, start, load(pack.position, start) + load(pack.solved, start) * dt)
        store(pack.solved, start, load(pack.free, start))


@inlined
def finish(pack: Pack, strip: int) -> None:
    """Take the solved velocities, and tally the loss Σ m (v* - v')·(v + v')/2 in J."""
    loss = vector(0.0, 0.0)
    for start in range(pack.strip_starts[strip], pack.strip_starts[strip + 1], WIDTH):
        old, new = load(pack.velocity, start), load(pack.solved, start)
        loss = loss + (load(pack.free, start) - new) * (old + new) * load(pack.mass, start)
        store(pack.velocity, start, new)
    pack.tallies[strip].loss = total(x_of(loss) + y_of(loss)) / 2
