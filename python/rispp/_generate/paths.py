"""A hop from the list of paths that a ray tracer gives."""

from __future__ import annotations

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray
from rispp._generate.placed import Array, points, unit_vectors, wavelength
from rispp._generate.sampling import blocks, check_frequencies, check_memory

_LONGEST_DELAY = 1.0
#: No path amplifies by 20 dB, whereas a loss in decibels is nearly always above 10.
_LARGEST_GAIN = 10


def from_paths(
    *,
    gains: ArrayLike,
    departure: tuple[ArrayLike, ArrayLike],
    arrival: tuple[ArrayLike, ArrayLike],
    tx: Array | ArrayLike,
    rx: Array | ArrayLike,
    carrier: float,
    delays: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    squint: bool = False,
) -> ComplexArray:
    """One hop as a sum of plane waves, ``(..., rows, columns)`` or ``(..., S, rows, columns)``.

    Leading axes are a batch. Pad links that have fewer paths with gains of zero, or with NaN in
    every list.

    Parameters
    ----------
    gains : (..., P) complex
        Each path's linear amplitude between the arrays' centres at the carrier, so with the phase
        ``exp(-2j pi carrier delay)`` in it.
    departure, arrival : (azimuth, elevation), each (..., P)
        In radians and in the scene's own axes. The azimuth turns from +x to +y, and the elevation
        rises from the horizontal, so it is ``pi / 2`` less a zenith angle. Both directions point
        away from their array: `arrival` is where the wave comes from.
    tx, rx : Array, or (n, 3)
        This hop's sender and receiver, or their elements' offsets from the centre in metres. Of an
        `Array`, the position and the velocity are not used.
    carrier
        In hertz.
    delays : (..., P)
        In seconds. They are needed with `frequencies`.
    frequencies : (S,)
        Each subcarrier's offset from the carrier in hertz. None is the carrier alone.
    squint
        Whether each subcarrier is steered at its own wavelength, and not at the carrier's. The
        elements stay where they are, and keep their gains.
    """
    amplitudes = _gains(gains, departure)
    absent = amplitudes == 0
    leaving = _directions("departure", departure, absent)
    coming = _directions("arrival", arrival, absent)
    shapes = {
        "gains": amplitudes.shape,
        "departure": leaving.shape[:-1],
        "arrival": coming.shape[:-1],
    }
    times = None if delays is None else _of_paths("delays", delays, absent)
    paths = checks.common_batch(shapes | ({} if times is None else {"delays": times.shape}))
    sender, receiver = _steering("tx", tx, leaving, carrier), _steering("rx", rx, coming, carrier)
    if frequencies is None:
        if checks.flag("squint", squint):
            raise ValueError("squint has no effect without frequencies; give them, and the delays")
        return _sum(amplitudes, sender.response(), receiver.response())
    offsets = check_frequencies(frequencies, carrier)
    if times is None:
        raise ValueError("frequencies needs the paths' delays")
    if np.any(np.abs(times) > _LONGEST_DELAY):
        raise ValueError(f"delays holds {np.abs(times).max():g}, expected seconds")

    def subcarriers(offsets: RealArray, scales: RealArray) -> ComplexArray:
        turns = np.exp(-2j * np.pi * offsets[:, None] * times[..., None, :])
        return _sum(amplitudes[..., None, :] * turns, sender.over(scales), receiver.over(scales))

    if not checks.flag("squint", squint):
        return subcarriers(offsets, np.ones(1))
    rows, columns = receiver.phases.shape[-1], sender.phases.shape[-1]
    shape = (*paths[:-1], len(offsets), rows, columns)
    sizes = {"links": math.prod(paths[:-1]), "subcarriers": len(offsets)}
    check_memory(math.prod(shape), **sizes, elements=max(rows, columns))
    hop = np.empty(shape, np.complex128)
    for band in blocks(len(offsets), math.prod(paths) * (rows + columns)):
        hop[..., band, :, :] = subcarriers(offsets[band], 1 + offsets[band] / carrier)
    return hop


def _sum(amplitudes: ComplexArray, sent: ComplexArray, received: ComplexArray) -> ComplexArray:
    count = np.broadcast_shapes(amplitudes.shape[-1:], sent.shape[-2:-1], received.shape[-2:-1])
    sent, received = (
        np.broadcast_to(a, (*a.shape[:-2], *count, a.shape[-1])) for a in (sent, received)
    )
    if sent.shape[-1] < received.shape[-1]:  # Only the smaller array is repeated for the band.
        return np.asarray(received.mT @ (amplitudes[..., None] * sent))
    return np.asarray((amplitudes[..., None] * received).mT @ sent)


def _finite(name: str, value: ArrayLike) -> RealArray:
    return checks.complex_array(name, checks.real_array(name, value), 1).real


def _gains(gains: ArrayLike, departure: Any) -> ComplexArray:
    """A NaN is padding where the path has no direction either. Elsewhere it is a lost value."""
    azimuth = checks.real_array("departure", _pair("departure", departure)[0])
    values = _without_padding("gains", checks.numeric_array("gains", gains), np.isnan(azimuth))
    amplitudes = checks.complex_array("gains", values, 1)
    if (largest := np.abs(amplitudes).max(initial=0)) > _LARGEST_GAIN:
        warnings.warn(
            f"gains has a modulus of {largest:.3g}, like decibels, but is taken as linear; a gain "
            "of x dB is 10 ** (x / 20) * exp(1j * phase)",
            stacklevel=3,
        )
    return amplitudes


def _of_paths(name: str, value: ArrayLike, absent: NDArray[np.bool_]) -> RealArray:
    return _finite(name, _without_padding(name, checks.real_array(name, value), absent))


def _without_padding(name: str, values: NDArray[Any], absent: NDArray[np.bool_]) -> NDArray[Any]:
    """With zeros for the NaNs of absent paths."""
    if (missing := np.isnan(values)).any():
        checks.common_batch({name: values.shape, "the other lists": absent.shape})
        if (lost := missing & ~absent).any():
            raise ValueError(
                f"{name} holds NaN at {list(checks.first_index(lost))}, where there is a path; "
                "pad with NaN in every list, or with gains of zero"
            )
        values = np.where(missing, 0, values)
    return np.atleast_1d(values)


def _pair(name: str, angles: Any) -> Any:
    if not (isinstance(angles, tuple | list) and len(angles) == 2):
        raise checks.refusal(name, angles, "the pair (azimuth, elevation)")
    return angles


def _directions(name: str, angles: Any, absent: NDArray[np.bool_]) -> RealArray:
    azimuth, elevation = (_of_paths(name, part, absent) for part in _pair(name, angles))
    checks.common_batch({f"{name}'s azimuth": azimuth.shape, "its elevation": elevation.shape})
    if np.any(np.abs(azimuth) > 2 * np.pi + 1e-5) or np.any(np.abs(elevation) > np.pi / 2 + 1e-5):
        raise ValueError(
            f"{name} has an azimuth beyond 2 pi or an elevation beyond pi / 2; both are in "
            "radians, and a zenith angle z is the elevation pi / 2 - z"
        )
    return unit_vectors(azimuth, elevation)


class _Steering(NamedTuple):
    """An array's response to each path is ``moduli * exp(phases)`` at the carrier."""

    phases: ComplexArray
    moduli: RealArray

    def response(self) -> ComplexArray:
        """``(..., P, n)``"""
        return np.asarray(np.exp(self.phases) * self.moduli)

    def over(self, scales: RealArray) -> ComplexArray:
        """``(..., S, P, n)``, at these multiples of the carrier."""
        phases = scales[:, None, None] * self.phases[..., None, :, :]
        return np.asarray(np.exp(phases) * self.moduli[..., None, :, :])


def _steering(name: str, array: Any, directions: RealArray, carrier: float) -> _Steering:
    """An element that lies further along a direction is ahead in phase."""
    placed = isinstance(array, Array)
    offsets = array.offsets(carrier) if placed else points(name, array)
    if offsets.ndim != 2:
        raise ValueError(f"{name} has shape {offsets.shape}, expected an Array or (n, 3) offsets")
    phases = 2j * np.pi * (directions @ offsets.T) / wavelength(carrier)
    gains = np.atleast_1d(array._gain(directions) if placed else 1.0)
    return _Steering(phases, np.sqrt(gains)[..., None])
