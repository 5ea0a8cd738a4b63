"""A hop's path loss and delay: each pair of elements has its own distance, and so its own path."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._generate.fading import scattered_share
from rispp._generate.hop import ENDS, Hop
from rispp._generate.placed import LIGHT, Array, wavelength
from rispp._generate.sampling import Sampling, blocks

#: In wavelengths. Nearer than this, free space would give a gain above 1.
NEAREST = 1 / (4 * math.pi)


class Mean(NamedTuple):
    """What the positions decide of a hop, which is ``sight + spread * CN(0, 1)`` at the carrier."""

    sight: ComplexArray
    spread: RealArray | float
    distance: RealArray


class Track(NamedTuple):
    """An array's centre at time 0, and its velocity. Both broadcast to ``(links, users, 3)``."""

    centre: RealArray
    velocity: RealArray

    def at(self, times: RealArray) -> RealArray:
        """``(..., T, users, 3)``"""
        return self.centre[..., None, :, :] + times[:, None, None] * self.velocity[..., None, :, :]


def mean_of(
    name: str, hop: Hop, sender: Array, receiver: Array, carrier: float, between: RealArray
) -> Mean:
    """``(..., receivers, senders)``, where ``(..., 3)`` leads from one centre to the other."""
    length = wavelength(carrier)
    apart = receiver.offsets(carrier)[:, None] - sender.offsets(carrier)
    apart = between[..., None, None, :] + apart
    distance = np.sqrt(np.einsum("...i,...i", apart, apart))
    if distance.size and distance.min() < NEAREST * length:
        raise ValueError(
            f"elements of {' and '.join(ENDS[name])} are {distance.min():.3g} m apart, which "
            "is too near for a path loss; check their positions"
        )
    reference = hop.reference_gain
    gain = hop.antenna_gain * ((length * NEAREST) ** 2 if reference is None else reference)
    gain = gain / distance**hop.exponent
    if sender.fill or receiver.fill:
        apart /= distance[..., None]
        gain = gain * sender._gain(apart) * receiver._gain(-apart)
    share = scattered_share("k_factor", hop.k_factor)
    root = np.sqrt(gain)
    wave = np.exp(-2j * np.pi * distance / length) if share < 1 else 0
    spread = math.sqrt(share) * root if share else 0.0
    return Mean(math.sqrt(1 - share) * root * wave, spread, distance)


def propagate(
    hop: ComplexArray,
    mean: Callable[[RealArray, RealArray], Mean],
    sender: Track,
    receiver: Track,
    sampling: Sampling,
) -> None:
    """Turns scattering of unit power, ``(links, T, users, S, rows, columns)``, into the hop.

    The line of sight has each pair's own delay at each instant, and so its Doppler shift. The
    scattering begins to arrive with the delay between the centres.
    """
    times, frequencies = sampling
    for instants in blocks(len(times), hop[:, 0, :, 0].size):
        start, to = sender.at(times[instants]), receiver.at(times[instants])
        sight, spread, distance = mean(start, to)
        between_centres = np.linalg.norm(to - start, axis=-1)[..., None, None, None]
        scatters, sees = np.any(spread), sight.any()
        for band in blocks(len(frequencies), hop[:, instants, :, 0].size):
            part = hop[:, instants, :, band]
            per_metre = -2j * np.pi / LIGHT * frequencies[band, None, None]
            part *= np.expand_dims(spread, -3) if scatters else 0
            part *= np.exp(per_metre * between_centres)
            if sees:
                part += sight[..., None, :, :] * np.exp(per_metre * distance[..., None, :, :])
