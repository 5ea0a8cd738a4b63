"""Random channels and array responses.

Every generator takes these keyword arguments and returns a `rispp.Channel`:

``num_rx``, ``num_tx``, ``num_elements``
    Nr, Nt and N.
``size``
    The batch shape; ``()`` is one link. A link's draw does not depend on how many follow it.
``seed``
    An int, a `numpy.random.Generator`, or None for fresh entropy.
``tx_to_ris_gain``, ``ris_to_rx_gain``, ``direct_gain``
    The mean power of one entry of each hop, linear. ``direct_gain=0`` blocks the direct link.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from rispp import _checks
from rispp._arrays import near_square, progression, ula, ura
from rispp._channel import HOP_NAMES, Channel
from rispp._types import ComplexArray, RealArray, Shape

__all__ = ["rayleigh", "rician", "saleh_valenzuela", "ula", "ura"]

_Seed: TypeAlias = "int | np.random.Generator | None"

#: The azimuth and the elevation at the surface (or the receiver's angle), and the far end's angle.
_ANGLE_LIMITS = np.array([np.pi, np.pi / 2, np.pi])
#: Links are drawn in chunks of about this many numbers, which stay in the cache.
_CHUNK = 2**16


@dataclass(frozen=True)
class _SeedPerLink:
    """As `seed`, it gives link i what ``seed=first + i`` gives a link alone, to rounding."""

    first: int


def saleh_valenzuela(
    *,
    num_rx: int,
    num_tx: int,
    num_elements: int,
    size: int | Shape = (),
    seed: _Seed = None,
    tx_to_ris_gain: float = 1.0,
    ris_to_rx_gain: float = 1.0,
    direct_gain: float = 1.0,
    num_clusters: int = 8,
    num_paths: int = 10,
    angle_spread: float = math.radians(7.5),
) -> Channel:
    """The paper's millimetre-wave channel. The module's docstring has the common arguments.

    Each hop is a sum over `num_clusters` clusters of `num_paths` paths with CN(0, 1) gains,
    between `ula` arrays at both ends and a `ura` surface that is as near to square as N allows.
    Cluster centres are uniform (within 90 degrees in elevation), and paths have Laplacian offsets
    from them whose standard deviation is `angle_spread`, in radians.
    """
    clusters = _checks.count("num_clusters", num_clusters)
    paths = _checks.count("num_paths", num_paths)
    spread = _checks.number("angle_spread", angle_spread, allow_zero=True) / math.sqrt(2)
    layout = _Layout(num_rx, num_tx, num_elements)

    def build(uniform: RealArray) -> list[ComplexArray]:
        # Per hop and cluster: three centres, then three offsets and a complex gain per path.
        uniform = uniform.reshape(-1, 3, clusters, 3 + 5 * paths)
        centres = (2 * uniform[..., :3] - 1) * _ANGLE_LIMITS
        rest = uniform[..., 3:].reshape(-1, 3, clusters, 5, paths).transpose(3, 1, 0, 2, 4).copy()
        upper = np.floor(2 * rest[:3])
        angles = (2 * spread * upper - spread) * np.log(1 + upper - 2 * rest[:3])
        angles += centres.transpose(3, 1, 0, 2)[..., None]
        gains = _gaussian(rest[3], rest[4], power=1 / (clusters * paths))
        shape = (3, len(uniform), clusters * paths)
        return layout.sum_paths(angles.reshape(3, *shape), gains.reshape(shape))

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    width, work = 3 * clusters * (3 + 5 * paths), clusters * paths * sum(layout.grid)
    return layout.generate(build, "random", width, size, seed, gains, work)


def rayleigh(
    *,
    num_rx: int,
    num_tx: int,
    num_elements: int,
    size: int | Shape = (),
    seed: _Seed = None,
    tx_to_ris_gain: float = 1.0,
    ris_to_rx_gain: float = 1.0,
    direct_gain: float = 1.0,
) -> Channel:
    """Hops of independent complex Gaussian entries. The module's docstring has the arguments."""
    layout = _Layout(num_rx, num_tx, num_elements)

    def build(normal: RealArray) -> list[ComplexArray]:
        return layout.split(normal.view(np.complex128) * (1 / math.sqrt(2)))

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    return layout.generate(build, "standard_normal", 2 * layout.num_entries, size, seed, gains)


def rician(
    *,
    num_rx: int,
    num_tx: int,
    num_elements: int,
    size: int | Shape = (),
    seed: _Seed = None,
    tx_to_ris_gain: float = 1.0,
    ris_to_rx_gain: float = 1.0,
    direct_gain: float = 1.0,
    k_factor: float = 10.0,
) -> Channel:
    """A line of sight plus Rayleigh scattering. The module's docstring has the common arguments.

    `k_factor` is the linear ratio of the two powers in each hop; ``math.inf`` leaves hops of rank
    one. The line of sight has a uniform phase and uniform angles in each draw, between the same
    arrays as in `saleh_valenzuela`.
    """
    pure = isinstance(k_factor, float) and k_factor == math.inf
    scattered = 0 if pure else 1 / (1 + _checks.scalar_level("k_factor", k_factor, allow_zero=True))
    layout = _Layout(num_rx, num_tx, num_elements)

    def build(uniform: RealArray) -> list[ComplexArray]:
        sight = uniform[:, :12].T.reshape(4, 3, -1, 1).copy()
        angles = (2 * sight[:3] - 1) * _ANGLE_LIMITS[:, None, None, None]
        lines = layout.sum_paths(angles, _polar(math.sqrt(1 - scattered), np.pi * sight[3]))
        rest = layout.split(_gaussian(uniform[:, 12::2], uniform[:, 13::2], power=scattered))
        return [line + scatter for line, scatter in zip(lines, rest, strict=True)]

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    return layout.generate(build, "random", 12 + 2 * layout.num_entries, size, seed, gains)


def _gaussian(first: RealArray, second: RealArray, power: float) -> ComplexArray:
    """CN(0, power) from two uniform numbers, so that a link's draw is one run of the stream."""
    return _polar(np.sqrt(-power * np.log(1 - first)), np.pi * second)


def _polar(modulus: float | RealArray, half_angle: RealArray) -> ComplexArray:
    """``modulus exp(2j half_angle)``, from one tangent, which costs less than a sine and cosine."""
    tangent = np.tan(half_angle)
    scale = 2 * modulus / (1 + tangent * tangent)
    result = np.empty(tangent.shape, dtype=np.complex128)
    np.subtract(scale, modulus, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


class _Layout:
    """The arrays of a link, and the shapes of its hops."""

    def __init__(self, num_rx: int, num_tx: int, num_elements: int) -> None:
        self.num_rx = _checks.count("num_rx", num_rx)
        self.num_tx = _checks.count("num_tx", num_tx)
        size = _checks.count("num_elements", num_elements, most=2**32)
        self.grid = near_square(size)
        self.shapes = ((size, self.num_tx), (self.num_rx, size), (self.num_rx, self.num_tx))
        self.num_entries = sum(rows * cols for rows, cols in self.shapes)

    def split(self, entries: ComplexArray) -> list[ComplexArray]:
        ends = np.cumsum([rows * cols for rows, cols in self.shapes])
        parts = np.split(entries, ends[:-1], axis=1)
        return [part.reshape(-1, *shape) for part, shape in zip(parts, self.shapes, strict=True)]

    def sum_paths(self, angles: RealArray, gains: ComplexArray) -> list[ComplexArray]:
        """Each hop as the sum of ``gain a_rx a_tx^H``.

        `angles` is ``(3, hops, links, paths)`` and `gains` is ``(hops, links, paths)``.
        """
        tangents = np.tan(angles / 2)
        # From one antenna to the next, the response of a `ula` turns by -pi sin(angle).
        azimuth, elevation, far = _polar(1.0, -np.pi * tangents / (1 + tangents * tangents))
        rows, cols = self.grid

        def at_far_end(hop: int, num_antennas: int) -> ComplexArray:
            return progression(gains[hop], far[hop].conj(), num_antennas)

        def at_surface(hop: int, num_antennas: int) -> ComplexArray:
            across = progression(at_far_end(hop, num_antennas), azimuth[hop], cols)
            across = across.reshape(cols * num_antennas, *across.shape[2:])
            product = _sum_over_paths(progression(1, elevation[hop], rows), across)
            return product.reshape(-1, rows * cols, num_antennas)

        at_receiver = progression(1, azimuth[2], self.num_rx)
        direct = _sum_over_paths(at_receiver, at_far_end(2, self.num_tx))
        return [at_surface(0, self.num_tx), at_surface(1, self.num_rx).conj().mT, direct]

    def generate(
        self,
        build: Callable[[RealArray], list[ComplexArray]],
        distribution: str,
        width: int,
        size: int | Shape,
        seed: Any,
        gains: tuple[float, float, float],
        work: int = 0,
    ) -> Channel:
        """`build` makes hops from `width` numbers per link, drawn by the named `Generator` method.

        `work` is how many numbers it holds per link beyond the hops.
        """
        lengths = size if isinstance(size, tuple | list) else () if size is None else (size,)
        batch = tuple(_checks.count("size", length, least=0) for length in lengths)
        if not (
            seed is None
            or isinstance(seed, np.random.Generator | np.random.SeedSequence | _SeedPerLink)
        ):
            seed = _checks.count("seed", seed, least=0, most=2**128)
        amplitudes = [
            math.sqrt(_checks.scalar_level(f"{name}_gain", gain, allow_zero=True))
            for name, gain in zip(HOP_NAMES, gains, strict=True)
        ]
        total = math.prod(batch)
        hops = [np.empty((total, *shape), dtype=np.complex128) for shape in self.shapes]
        chunk, done = max(_CHUNK // (self.num_entries + work), 1), 0
        for numbers, rows in _draw(distribution, seed, total, (chunk, width)):
            links = slice(done, done := done + rows.stop - rows.start)
            for hop, amplitude, part in zip(hops, amplitudes, build(numbers), strict=True):
                np.multiply(part[rows], amplitude, out=hop[links])
        incoming, outgoing, direct = (hop.reshape(*batch, *hop.shape[1:]) for hop in hops)
        return Channel._from_checked((incoming, outgoing, direct))


def _draw(
    distribution: str, seed: Any, total: int, shape: tuple[int, int]
) -> Iterator[tuple[RealArray, slice]]:
    """Chunks of random numbers with a row per link, each with the rows that are in use."""
    chunk, width = shape
    if not isinstance(seed, _SeedPerLink):
        sample = getattr(np.random.default_rng(seed), distribution)
        for first in range(0, total, chunk):
            count = min(chunk, total - first)
            yield sample((count, width)), slice(0, count)
        return
    # NumPy's rounding can depend on an array's shape, so a seed always has one place in one shape.
    end = seed.first + total
    for first in range(seed.first - seed.first % chunk, end, chunk):
        numbers = np.zeros(shape)
        rows = slice(max(seed.first - first, 0), min(end - first, chunk))
        for row in range(rows.start, rows.stop):
            getattr(np.random.default_rng(first + row), distribution)(out=numbers[row])
        yield numbers, rows


def _sum_over_paths(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """From ``(I, links, paths)`` and ``(J, links, paths)`` to ``(links, I, J)``."""
    return left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)
