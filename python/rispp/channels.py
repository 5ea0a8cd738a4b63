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
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from rispp import _checks
from rispp._arrays import near_square, steering, ula, ura
from rispp._channel import HOP_NAMES, Channel
from rispp._types import ComplexArray, RealArray, Shape

__all__ = ["rayleigh", "rician", "saleh_valenzuela", "ula", "ura"]

_Seed: TypeAlias = "int | np.random.Generator | None"

#: The azimuth and the elevation at the surface (or the receiver's angle), and the far end's angle.
_ANGLE_LIMITS = np.array([np.pi, np.pi / 2, np.pi])
#: Links are drawn in chunks of about this many numbers, which stay in the cache.
_CHUNK = 2**16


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

    def draw(random: np.random.Generator, count: int) -> list[ComplexArray]:
        # Per hop and cluster: three centres, then three offsets and a complex gain per path.
        uniform = random.random((count, 3, clusters, 3 + 5 * paths))
        centres = (2 * uniform[..., :3, None] - 1) * _ANGLE_LIMITS[:, None]
        rest = uniform[..., 3:].reshape(count, 3, clusters, 5, paths)
        upper, fraction = np.divmod(2 * rest[..., :3, :], 1)
        angles = centres + spread * (2 * upper - 1) * np.log(1 - fraction)
        angles = np.moveaxis(angles, 3, 0).reshape(3, count, 3, -1)
        gains = _gaussian(rest[..., 3, :], rest[..., 4, :]).reshape(count, 3, -1)
        return layout.sum_paths(angles, gains / math.sqrt(clusters * paths))

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    return layout.generate(draw, size, seed, gains, work=clusters * paths * sum(layout.grid))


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

    def draw(random: np.random.Generator, count: int) -> list[ComplexArray]:
        normal = random.standard_normal((count, 2 * layout.num_entries))
        return layout.split(normal.view(np.complex128) / math.sqrt(2))

    return layout.generate(draw, size, seed, (tx_to_ris_gain, ris_to_rx_gain, direct_gain))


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

    def draw(random: np.random.Generator, count: int) -> list[ComplexArray]:
        uniform = random.random((count, 12 + 2 * layout.num_entries))
        sight = np.moveaxis(uniform[:, :12].reshape(count, 4, 3, 1), 1, 0)
        angles = (2 * sight[:3] - 1) * _ANGLE_LIMITS[:, None, None, None]
        lines = layout.sum_paths(angles, math.sqrt(1 - scattered) * np.exp(2j * np.pi * sight[3]))
        rest = layout.split(math.sqrt(scattered) * _gaussian(uniform[:, 12::2], uniform[:, 13::2]))
        return [line + scatter for line, scatter in zip(lines, rest, strict=True)]

    return layout.generate(draw, size, seed, (tx_to_ris_gain, ris_to_rx_gain, direct_gain))


def _gaussian(first: RealArray, second: RealArray) -> ComplexArray:
    """CN(0, 1) from two uniform numbers, so that a link's draw is one run of the stream."""
    return np.asarray(np.sqrt(-np.log(1 - first)) * np.exp(2j * np.pi * second), np.complex128)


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

        `angles` is ``(3, links, hops, paths)`` and `gains` is ``(links, hops, paths)``.
        """
        azimuth, elevation, far = angles
        rows, cols = self.grid

        def at_surface(hop: int, num_antennas: int) -> ComplexArray:
            antennas = gains[:, hop] * steering(num_antennas, -far[:, hop])
            across = steering(cols, azimuth[:, hop])[:, None] * antennas
            across = across.reshape(cols * num_antennas, *across.shape[2:])
            product = _sum_over_paths(steering(rows, elevation[:, hop]), across)
            return product.reshape(-1, rows * cols, num_antennas)

        direct = _sum_over_paths(
            gains[:, 2] * steering(self.num_rx, azimuth[:, 2]), steering(self.num_tx, -far[:, 2])
        )
        return [at_surface(0, self.num_tx), at_surface(1, self.num_rx).conj().mT, direct]

    def generate(
        self,
        draw: Callable[[np.random.Generator, int], list[ComplexArray]],
        size: int | Shape,
        seed: Any,
        gains: tuple[float, float, float],
        work: int = 0,
    ) -> Channel:
        """`work` is how many numbers `draw` holds per link beyond the hops."""
        lengths = size if isinstance(size, tuple | list) else () if size is None else (size,)
        batch = tuple(_checks.count("size", length, least=0) for length in lengths)
        if not (seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
            seed = _checks.count("seed", seed, least=0, most=2**128)
        amplitudes = [
            math.sqrt(_checks.scalar_level(f"{name}_gain", gain, allow_zero=True))
            for name, gain in zip(HOP_NAMES, gains, strict=True)
        ]
        random, total = np.random.default_rng(seed), math.prod(batch)
        hops = [np.empty((total, *shape), dtype=np.complex128) for shape in self.shapes]
        chunk = max(_CHUNK // (self.num_entries + work), 1)
        for first in range(0, total, chunk):
            drawn = draw(random, min(chunk, total - first))
            for hop, amplitude, part in zip(hops, amplitudes, drawn, strict=True):
                np.multiply(part, amplitude, out=hop[first : first + chunk])
        incoming, outgoing, direct = (hop.reshape(*batch, *hop.shape[1:]) for hop in hops)
        return Channel._from_checked((incoming, outgoing, direct))


def _sum_over_paths(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """From ``(I, links, paths)`` and ``(J, links, paths)`` to ``(links, I, J)``."""
    return left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)
