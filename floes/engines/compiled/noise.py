"""The wind's draws, several times quicker than NumPy's and the same to the last bit.

NumPy calls its generator through a pointer for each number. Here the same two algorithms, Chris
Doty-Humphrey's SFC64 and Marsaglia and Tsang's ziggurat, run within the loop that uses them.
"""

import math

import numpy as np
from numba.np.random import distributions as ziggurat
from numpy.typing import NDArray

from floes.arrays import Complexes, Floats
from floes.engines.compiled.jit import entry_point, inlined
from floes.model.wind import OrnsteinUhlenbeck

Generator = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
U = np.uint64
_LIMITS, _HEIGHTS = ziggurat.ki_double.astype(np.int64), ziggurat.fi_double
_SIGNED_WIDTHS = np.concatenate([ziggurat.wi_double, -ziggurat.wi_double])
_TAIL, _PER_TAIL = ziggurat.ziggurat_nor_r, ziggurat.ziggurat_nor_inv_r


@inlined
def _bits(generator: Generator) -> tuple[np.uint64, Generator]:
    a, b, c, count = generator
    bits = a + b + count
    return bits, (b ^ (b >> U(11)), c + (c << U(3)), (c << U(24) | c >> U(40)) + bits, count + U(1))


@inlined
def _uniform(generator: Generator) -> tuple[float, Generator]:
    bits, generator = _bits(generator)
    return float(np.int64(bits >> U(11))) * 2.0**-53, generator


@inlined
def _normal(generator: Generator) -> tuple[float, Generator]:
    while True:
        bits, generator = _bits(generator)
        layer, size = bits & U(0xFF), np.int64(bits >> U(9) & U(2**52 - 1))
        draw = size * _SIGNED_WIDTHS[bits & U(0x1FF)]
        if size < _LIMITS[layer]:
            return draw, generator
        while layer == 0:
            along, generator = _uniform(generator)
            up, generator = _uniform(generator)
            beyond = -_PER_TAIL * math.log1p(-along)
            if -2 * math.log1p(-up) > beyond * beyond:
                return -(_TAIL + beyond) if size >> 8 & 1 else _TAIL + beyond, generator
        up, generator = _uniform(generator)
        height = (_HEIGHTS[layer - U(1)] - _HEIGHTS[layer]) * up + _HEIGHTS[layer]
        if height < math.exp(-0.5 * draw * draw):
            return draw, generator


@entry_point
def _draw(
    state: NDArray[np.uint64],
    values: Floats,
    memory: float,
    kick: float,
    sigma: float,
    means: Complexes,
    winds: Floats,
) -> None:
    generator = (state[0], state[1], state[2], state[3])
    for step in range(len(means)):
        wind = winds[step]
        for floe in range(len(values)):
            east, generator = _normal(generator)
            north, generator = _normal(generator)
            values[floe, 0] = east = values[floe, 0] * memory + east * kick
            values[floe, 1] = north = values[floe, 1] * memory + north * kick
            wind[floe, 0] = east * sigma + means[step].real
            wind[floe, 1] = north * sigma + means[step].imag
    state[0], state[1], state[2], state[3] = generator


def step_noise_quickly(noise: OrnsteinUhlenbeck, sigma: float, means: Complexes) -> Floats:
    """`floes.model.wind.step_noise`, for an SFC64 generator."""
    state = noise.rng.bit_generator.state
    winds = np.empty((len(means), *noise.values.shape))
    _draw(state["state"]["state"], noise.values, noise.memory, noise.kick, sigma, means, winds)
    noise.rng.bit_generator.state = state
    return winds
