"""Drawing the hops of a batch of links, chunk by chunk, for any fading model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._generate.arrays import near_square
from rispp._generate.multipath import NUM_PATHS
from rispp._generate.sampling import Band, check_memory
from rispp._model.cell import MultiUserChannel
from rispp._model.channel import BaseChannel, Channel, WidebandChannel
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
        band: Band | None = None,
        num_paths: int = NUM_PATHS,
    ) -> BaseChannel | MultiUserChannel:
        """`write` fills hops from `width` numbers per link, drawn by the named `Generator` method.

        The numbers and the hops have an axis of draws and then one of users. A cell draws a link
        for each user in turn, and keeps the first one's ``tx_to_ris``. With `band` the subcarriers
        follow the users, and `write` may hold a link's hops for each of `num_paths`.
        """
        batch = check_size(size)
        levels = {
            f"{name}_gain": checks.level(f"{name}_gain", gain, allow_zero=True)
            for name, gain in zip(HOP_NAMES, gains, strict=True)
        }
        batches = {name: gain.shape for name, gain in levels.items() if not isinstance(gain, float)}
        checks.common_batch({"size": batch, **batches})
        total, users = math.prod(batch), self.num_users or 1
        subcarriers = () if band is None else band.frequencies.shape
        if subcarriers:
            batches |= {} if self.user_gains is None else {"user_gains": self.user_gains.shape[:-1]}
            links = math.prod(checks.common_batch({"size": batch, **batches}))
            entries = sum(map(math.prod, self._shapes(max(links, total), *subcarriers)))
            sizes = {"links": links, "subcarriers": subcarriers[0], "elements": self.shapes[0][0]}
            check_memory(entries + num_paths * self.num_entries, **sizes)
        hops = self.empty(total, *subcarriers)
        for chunk, numbers in random_rows(distribution, seed, total, users * width):
            write(numbers.reshape(-1, users, width), [hop[chunk] for hop in hops])
        first, second, third = (
            _with_gain(hop.reshape(batch + hop.shape[1:]), gain, hop.ndim - 1)
            for hop, gain in zip(hops, levels.values(), strict=True)
        )
        if self.user_gains is not None:
            item = 2 + len(subcarriers)
            checks.common_batch(
                {"size": first.shape[: -item - 1], "user_gains": self.user_gains.shape[:-1]}
            )
            factors = np.sqrt(self.user_gains)[(..., *[None] * item)]
            second, third = factors * second, factors * third
        return as_channel(self.num_users, first, second, third, wideband=band is not None)

    def empty(self, total: int, *subcarriers: int) -> list[ComplexArray]:
        return [np.empty(shape, np.complex128) for shape in self._shapes(total, *subcarriers)]

    def _shapes(self, total: int, *subcarriers: int) -> list[Shape]:
        users = self.num_users or 1
        return [
            (total, count, *subcarriers, *shape)
            for count, shape in zip((1, users, users), self.shapes, strict=True)
        ]


def _with_gain(hop: ComplexArray, gain: float | RealArray, item_axes: int) -> ComplexArray:
    if not isinstance(gain, float):
        return hop * np.sqrt(gain)[(..., *[None] * item_axes)]
    if gain != 1:
        hop *= math.sqrt(gain)
    return hop


def as_channel(
    num_users: int | None, *hops: ComplexArray, wideband: bool = False
) -> BaseChannel | MultiUserChannel:
    """From hops with an axis of users, which has one entry for a single link."""
    users = -4 if wideband else -3
    incoming, outgoing, direct = hops[0].squeeze(users), hops[1], hops[2]
    if num_users is None:
        kind = WidebandChannel if wideband else Channel
        return kind._from_checked((incoming, outgoing.squeeze(users), direct.squeeze(users)))
    return MultiUserChannel._from_checked((incoming, outgoing, direct), False, wideband=wideband)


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
