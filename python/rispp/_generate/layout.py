"""Drawing the hops of a batch of links, chunk by chunk, for any fading model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._generate.arrays import near_square, progression
from rispp._model.cell import MultiUserChannel
from rispp._model.channel import Channel
from rispp._model.links import HOP_NAMES

#: Links are drawn in chunks of about this many numbers, which stay in the cache.
_CHUNK = 2**16


@dataclass(frozen=True)
class SeedPerLink:
    """As `seed`, it gives link i what ``seed=first + i`` gives a link alone, to rounding."""

    first: int


def polar(modulus: float | RealArray, half_angle: RealArray) -> ComplexArray:
    """``modulus exp(2j half_angle)``, from one tangent, which costs less than a sine and cosine."""
    tangent = np.tan(half_angle)
    scale = 2 * modulus / (1 + tangent * tangent)
    result = np.empty(tangent.shape, dtype=np.complex128)
    np.subtract(scale, modulus, out=result.real)
    np.multiply(scale, tangent, out=result.imag)
    return result


class Layout:
    """The arrays of a link, and the shapes of its hops."""

    def __init__(
        self,
        num_rx: int,
        num_tx: int,
        num_elements: int,
        num_users: int | None = None,
        user_gains: Any = None,
    ) -> None:
        self.num_rx = checks.count("num_rx", num_rx)
        self.num_tx = checks.count("num_tx", num_tx)
        size = checks.count("num_elements", num_elements, most=2**32)
        self.grid = near_square(size)
        self.shapes = ((size, self.num_tx), (self.num_rx, size), (self.num_rx, self.num_tx))
        self.num_entries = sum(rows * cols for rows, cols in self.shapes)
        self.num_users = None if num_users is None else checks.count("num_users", num_users)
        self.user_gains = None
        if user_gains is not None:
            if self.num_users is None:
                raise ValueError("user_gains is for several users; give num_users too")
            self.user_gains = checks.per_user(
                "user_gains", user_gains, self.num_users, allow_zero=True
            )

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
        azimuth, elevation, far = polar(1.0, -np.pi * tangents / (1 + tangents * tangents))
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
        gains: tuple[Any, Any, Any],
        work: int = 0,
    ) -> Channel | MultiUserChannel:
        """`build` makes hops from `width` numbers per link, drawn by the named `Generator` method.

        `work` is how many numbers it holds per link beyond the hops. A cell draws a link for each
        user in turn, and keeps the first one's ``tx_to_ris``.
        """
        batch = check_size(size)
        roots = {
            f"{name}_gain": np.sqrt(checks.level(f"{name}_gain", gain, allow_zero=True))
            for name, gain in zip(HOP_NAMES, gains, strict=True)
        }
        checks.common_batch({"size": batch, **{name: root.shape for name, root in roots.items()}})
        amplitudes = [1.0 if root.ndim else float(root) for root in roots.values()]
        total, users = math.prod(batch), self.num_users or 1
        counts = (1, users, users)
        hops = [
            np.empty((total, count, *shape), dtype=np.complex128)
            for count, shape in zip(counts, self.shapes, strict=True)
        ]
        chunk, done = max(_CHUNK // (self.num_entries + work), 1), 0
        for numbers, rows in random_rows(distribution, seed, total, (chunk, users * width)):
            links = slice(done, done := done + rows.stop - rows.start)
            for user, own in enumerate(np.split(numbers, users, axis=1)):
                for hop, amplitude, part in zip(hops, amplitudes, build(own), strict=True):
                    if user < hop.shape[1]:
                        np.multiply(part[rows], amplitude, out=hop[links, user])
        hops = [hop.reshape(*batch, *hop.shape[1:]) for hop in hops]
        pairs = zip(hops, roots.values(), strict=True)
        first, second, third = (h * r[..., None, None, None] if r.ndim else h for h, r in pairs)
        if self.user_gains is not None:
            checks.common_batch(
                {"size": first.shape[:-3], "user_gains": self.user_gains.shape[:-1]}
            )
            factors = np.sqrt(self.user_gains)[..., None, None]
            second, third = factors * second, factors * third
        return as_channel(self.num_users, first, second, third)


def as_channel(num_users: int | None, *hops: ComplexArray) -> Channel | MultiUserChannel:
    """From hops with an axis of users, which has one entry for a single link."""
    incoming, outgoing, direct = hops[0][..., 0, :, :], hops[1], hops[2]
    if num_users is None:
        return Channel._from_checked((incoming, outgoing[..., 0, :, :], direct[..., 0, :, :]))
    return MultiUserChannel._from_checked((incoming, outgoing, direct), False, wideband=False)


def check_size(size: Any) -> Shape:
    lengths = size if isinstance(size, tuple | list) else () if size is None else (size,)
    return tuple(checks.count("size", length, least=0) for length in lengths)


def random_rows(
    distribution: str, seed: Any, total: int, shape: tuple[int, int]
) -> Iterator[tuple[RealArray, slice]]:
    """Chunks of random numbers with a row per link, each with the rows that are in use."""
    chunk, width = shape
    if not isinstance(seed, np.random.Generator | np.random.SeedSequence | SeedPerLink | None):
        seed = checks.count("seed", seed, least=0, most=2**128)
    if not isinstance(seed, SeedPerLink):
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
