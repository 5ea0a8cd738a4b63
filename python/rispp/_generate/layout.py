"""Drawing the hops of a batch of links, chunk by chunk, for any fading model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._generate.arrays import near_square
from rispp._model.cell import MultiUserChannel
from rispp._model.channel import Channel
from rispp._model.links import HOP_NAMES

#: Links are drawn in chunks of about this many numbers, which stay in the cache.
_CHUNK = 2**16


@dataclass(frozen=True)
class SeedPerLink:
    """As `seed`, it gives link i what ``seed=first + i`` gives a link alone."""

    first: int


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
        num_rx, num_tx = checks.count("num_rx", num_rx), checks.count("num_tx", num_tx)
        size = checks.count("num_elements", num_elements, most=2**32)
        #: For the core: Nr, Nt, and the surface's rows and columns.
        self.sizes = (num_rx, num_tx, *near_square(size))
        self.shapes = ((size, num_tx), (num_rx, size), (num_rx, num_tx))
        self.num_entries = sum(rows * cols for rows, cols in self.shapes)
        self.num_users = None if num_users is None else checks.count("num_users", num_users)
        self.user_gains = None
        if user_gains is not None:
            if self.num_users is None:
                raise ValueError("user_gains is for several users; give num_users too")
            self.user_gains = checks.per_user(
                "user_gains", user_gains, self.num_users, allow_zero=True
            )

    def generate(
        self,
        write: Callable[[RealArray, list[ComplexArray]], None],
        distribution: str,
        width: int,
        size: int | Shape,
        seed: Any,
        gains: tuple[Any, Any, Any],
    ) -> Channel | MultiUserChannel:
        """`write` fills hops from `width` numbers per link, drawn by the named `Generator` method.

        The numbers and the hops have an axis of draws and then one of users. A cell draws a link
        for each user in turn, and keeps the first one's ``tx_to_ris``.
        """
        batch = check_size(size)
        levels = {
            f"{name}_gain": checks.level(f"{name}_gain", gain, allow_zero=True)
            for name, gain in zip(HOP_NAMES, gains, strict=True)
        }
        batches = {name: gain.shape for name, gain in levels.items() if not isinstance(gain, float)}
        checks.common_batch({"size": batch, **batches})
        total, users = math.prod(batch), self.num_users or 1
        hops = [
            np.empty((total, count, *shape), dtype=np.complex128)
            for count, shape in zip((1, users, users), self.shapes, strict=True)
        ]
        for links, numbers in random_rows(distribution, seed, total, users * width):
            write(numbers.reshape(-1, users, width), [hop[links] for hop in hops])
        first, second, third = (
            _with_gain(hop.reshape(batch + hop.shape[1:]), gain)
            for hop, gain in zip(hops, levels.values(), strict=True)
        )
        if self.user_gains is not None:
            checks.common_batch(
                {"size": first.shape[:-3], "user_gains": self.user_gains.shape[:-1]}
            )
            factors = np.sqrt(self.user_gains)[..., None, None]
            second, third = factors * second, factors * third
        return as_channel(self.num_users, first, second, third)


def _with_gain(hop: ComplexArray, gain: float | RealArray) -> ComplexArray:
    if not isinstance(gain, float):
        return hop * np.sqrt(gain)[..., None, None, None]
    if gain != 1:
        hop *= math.sqrt(gain)
    return hop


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
    distribution: str, seed: Any, total: int, width: int
) -> Iterator[tuple[slice, RealArray]]:
    """Chunks of links, each with a row of random numbers for each link."""
    if not isinstance(seed, np.random.Generator | np.random.SeedSequence | SeedPerLink | None):
        seed = checks.count("seed", seed, least=0, most=2**128)
    shared = None if isinstance(seed, SeedPerLink) else np.random.default_rng(seed)
    chunk = max(_CHUNK // width, 1)
    for first in range(0, total, chunk):
        numbers = np.empty((min(chunk, total - first), width))
        if shared is None:
            for own_seed, row in enumerate(numbers, seed.first + first):
                getattr(np.random.default_rng(own_seed), distribution)(out=row)
        else:
            getattr(shared, distribution)(out=numbers)
        yield slice(first, first + len(numbers)), numbers
