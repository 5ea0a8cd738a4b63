"""Scattering over time and frequency, as a sum of paths with delays and Doppler shifts.

    H(t, f) = sum_p gain_p exp(2 pi j (doppler_p t - delay_p f))

A path has an exponential delay, and at each end a uniform angle from the direction of motion. The
three are independent, so over the draws E[H(t + s, f + g) conj(H(t, f))] is exactly

    J0(2 pi f_1 s) J0(2 pi f_2 s) / (1 + 2 pi j g delay_spread),

with the ends' largest Doppler shifts f_1 and f_2. The paths do not depend on where H is sampled.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._generate.sampling import Sampling, blocks

NUM_PATHS = 64
#: A lattice in the unit cube of the delay's quantile and the two angles. A random shift makes each
#: point uniform, and keeps them spread evenly, so that even one draw is near to the mean.
_LATTICE = np.outer(np.arange(NUM_PATHS), (1, 19, 29)) / NUM_PATHS
#: Fewer samples in one product of matrices would be slow.
_LEAST_SAMPLES = 32


def generator_of(key: RealArray) -> np.random.Generator:
    """A stream that is seeded by random numbers of the plain draw, and takes none from its seed."""
    return np.random.default_rng(np.ascontiguousarray(key).view(np.uint32))


def exponential_delays(quantiles: RealArray, delay_spread: float) -> RealArray:
    return -delay_spread * np.log1p(-quantiles)


def scatter(
    out: ComplexArray,
    normal: ComplexArray,
    key: RealArray,
    sampling: Sampling,
    delay_spread: float,
    largest_dopplers: RealArray | tuple[float, float] = (0.0, 0.0),
    correlate: Callable[[ComplexArray], ComplexArray] = np.asarray,
) -> None:
    """Fills ``(T, S, rows, columns)`` with Rayleigh fading that is `normal` at t = f = 0.

    `normal` has independent CN(0, 1) entries. `correlate` mixes ``(rows, columns, paths)`` gains.
    """
    random = generator_of(key)
    points = (_LATTICE + random.random(3)) % 1
    delays = exponential_delays(points[:, 0], delay_spread)
    dopplers = np.cos(2 * np.pi * points[:, 1:]) @ largest_dopplers
    gains = random.standard_normal((*normal.shape, 2 * NUM_PATHS)).view(np.complex128)
    gains *= 1 / math.sqrt(2 * NUM_PATHS)
    # Independent Gaussians stay so when their sum is replaced by another of the same variance.
    gains += ((normal - gains.sum(axis=-1)) / NUM_PATHS)[..., None]
    sum_paths(out, correlate(gains).reshape(-1, NUM_PATHS).T, delays, dopplers, sampling)


def sum_paths(
    out: ComplexArray,
    gains: ComplexArray,
    delays: RealArray,
    dopplers: RealArray,
    sampling: Sampling,
) -> None:
    """Fills ``(T, S, rows, columns)`` from ``(paths, rows * columns)`` gains."""
    times, frequencies = sampling
    for band in blocks(len(frequencies), max(gains.shape), _LEAST_SAMPLES):
        delayed = np.exp(-2j * np.pi * np.outer(frequencies[band], delays))
        least = math.ceil(_LEAST_SAMPLES / len(delayed))
        for instants in blocks(len(times), len(delayed) * max(gains.shape), least):
            turns = np.exp(2j * np.pi * np.outer(times[instants], dopplers))[:, None] * delayed
            part = out[instants, band]
            part[...] = (turns.reshape(-1, len(delays)) @ gains).reshape(part.shape)
