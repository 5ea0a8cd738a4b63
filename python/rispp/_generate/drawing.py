"""Drawing a scene's links: the random numbers of each, its drops, and then its hops."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._generate.correlation import correlate
from rispp._generate.hop import ENDS, Hop
from rispp._generate.layout import as_channel, random_rows
from rispp._generate.multipath import NUM_PATHS, scatter
from rispp._generate.placed import Array, wavelength
from rispp._generate.propagation import Mean, Track, mean_of, propagate
from rispp._generate.sampling import ORIGIN, Sampling, check_memory


class Drawing:
    """`hops` are those that are not blocked."""

    def __init__(
        self, carrier: float, arrays: dict[str, Array], hops: dict[str, Hop], num_users: int | None
    ) -> None:
        self.carrier, self.arrays, self.hops, self.num_users = carrier, arrays, hops, num_users
        self._counts = {"tx": 1, "ris": 1, "rx": num_users or 1}
        self._shapes = {
            name: (self._counts[to], arrays[to].size, arrays[start].size)
            for name, (start, to) in ENDS.items()
        }
        self._centres = {name: self._with_users(name, a.position) for name, a in arrays.items()}
        #: The arrays that are not in the same place in every draw.
        self._varying = {n for n, a in arrays.items() if a.radius or self._centres[n].ndim > 2}

    def batch(self, size: Shape, velocities: dict[str, RealArray] | None = None) -> Shape:
        shapes = {f"{name}.position": at.shape[:-2] for name, at in self._centres.items()}
        shapes |= {f"{name}.velocity": v.shape[:-2] for name, v in (velocities or {}).items()}
        try:
            return checks.common_batch({"size": size, **shapes})
        except ValueError as error:
            hint = "; for users who are served at once give num_users" if not self.num_users else ""
            raise ValueError(f"{error}{hint}") from None

    def mean(self, name: str, start: RealArray, to: RealArray) -> Mean:
        return mean_of(name, self.hops[name], *self._ends(name), self.carrier, to - start)

    def at_carrier(self, size: Shape, seed: Any) -> Any:
        """Narrowband links at time 0."""
        batch, fixed = self.batch(size), self._fixed_means
        hops = {name: np.zeros((math.prod(batch), *s), complex) for name, s in self._shapes.items()}
        for links, at, normal in self._chunks(batch, seed):
            for name, hop in self.hops.items():
                start, to = ENDS[name]
                sight, spread, _ = fixed.get(name) or self.mean(name, at[start], at[to])
                out, scattering = hops[name][links], normal[name]
                if hop.correlated:
                    scattering = correlate(*self._ends(name), scattering[..., None])[..., 0]
                np.multiply(spread, scattering, out=out)
                out += sight
        return as_channel(self.num_users, *(h.reshape(*batch, *h.shape[1:]) for h in hops.values()))

    def sampled(
        self, size: Shape, seed: Any, times: RealArray | None, frequencies: RealArray | None
    ) -> Any:
        """Links at these instants and subcarriers, of which one may be None."""
        velocities = {
            name: self._with_users(name, np.zeros(3) if a.velocity is None else a.velocity)
            for name, a in self.arrays.items()
        }
        batch = self.batch(size, velocities)
        whole = Sampling(*(ORIGIN if axis is None else axis for axis in (times, frequencies)))
        # A hop between arrays at rest is made for one instant.
        at_rest = whole._replace(times=ORIGIN)
        samplings = {name: whole if self._moves(name) else at_rest for name in self.hops}
        hops = self._allocate(math.prod(batch), samplings)
        batched = {n: self._of_links(n, v, batch) for n, v in velocities.items() if v.ndim > 2}
        for links, at, normal in self._chunks(batch, seed):
            now = velocities | {name: velocity[links] for name, velocity in batched.items()}
            for name, sampling in samplings.items():
                sender, receiver = (Track(at[end], now[end]) for end in ENDS[name])
                out = hops[name][links]
                self._scatter(name, out, normal[name], (sender, receiver), sampling)
                propagate(out, partial(self.mean, name), sender, receiver, sampling)
        instants, band = (() if axis is None else axis.shape for axis in (times, frequencies))
        full = []
        for name, (users, *matrix) in self._shapes.items():
            shape = (math.prod(batch), len(whole.times), users, len(whole.frequencies), *matrix)
            repeated = np.broadcast_to(hops.get(name, 0j), shape)
            full.append(repeated.reshape(*batch, *instants, users, *band, *matrix))
        return as_channel(self.num_users, *full, wideband=bool(band))

    def _allocate(self, total: int, samplings: dict[str, Sampling]) -> dict[str, ComplexArray]:
        """``(links, T, users, S, rows, columns)`` for each hop."""
        shapes, with_paths = {}, [0]
        for name, (times, frequencies) in samplings.items():
            users, rows, columns = self._shapes[name]
            shapes[name] = (total, len(times), users, len(frequencies), rows, columns)
            with_paths += [rows * columns] if self._has_paths(name) else []
        check_memory(
            sum(map(math.prod, shapes.values())) + NUM_PATHS * max(with_paths),
            links=total,
            instants=max(shape[1] for shape in shapes.values()),
            subcarriers=max(shape[3] for shape in shapes.values()),
            elements=self.arrays["ris"].size,
        )
        return {name: np.zeros(shape, complex) for name, shape in shapes.items()}

    def _scatter(
        self,
        name: str,
        out: ComplexArray,
        normal: ComplexArray,
        tracks: tuple[Track, Track],
        sampling: Sampling,
    ) -> None:
        """Fills `out` with scattering of unit power."""
        hop = self.hops[name]
        mix = partial(correlate, *self._ends(name)) if hop.correlated else np.asarray
        if not self._has_paths(name):
            out[...] = mix(normal[..., None])[:, None, :, None, ..., 0]
            return
        speeds = (np.linalg.norm(track.velocity, axis=-1) for track in tracks)
        dopplers = np.stack([np.broadcast_to(v, normal.shape[:2]) for v in speeds], axis=-1)
        dopplers /= wavelength(self.carrier)
        for link, user in np.ndindex(normal.shape[:2]):
            own, part = normal[link, user], out[link, :, user]
            key = own[0, :1].view(np.float64)
            scatter(part, own, key, sampling, hop.delay_spread, dopplers[link, user], mix)

    def _chunks(
        self, batch: Shape, seed: Any
    ) -> Iterator[tuple[slice, dict[str, RealArray], dict[str, ComplexArray]]]:
        """Some links, the arrays' centres in them, and a CN(0, 1) number for each entry."""
        centres = {name: self._of_links(name, self._centres[name], batch) for name in self._varying}
        # For each link: a complex normal number for each drop, then one for each entry.
        lengths = self._counts | {name: math.prod(shape) for name, shape in self._shapes.items()}
        ends = dict(zip(lengths, accumulate(lengths.values()), strict=True))
        width = 2 * ends["direct"]
        for links, numbers in random_rows("standard_normal", seed, math.prod(batch), width):
            numbers *= 1 / math.sqrt(2)
            row = numbers.view(np.complex128)
            normal = {name: row[:, end - lengths[name] : end] for name, end in ends.items()}
            at = self._centres | {
                name: centre[links] + _in_disc(self.arrays[name].radius, normal[name])
                for name, centre in centres.items()
            }
            yield links, at, {n: normal[n].reshape(-1, *self._shapes[n]) for n in self.hops}

    @cached_property
    def _fixed_means(self) -> dict[str, Mean]:
        """Of the hops whose ends are in the same places in every draw."""
        return {
            name: self.mean(name, *(self._centres[end] for end in ENDS[name]))
            for name in self.hops
            if self._varying.isdisjoint(ENDS[name])
        }

    def _ends(self, name: str) -> tuple[Array, Array]:
        start, to = ENDS[name]
        return self.arrays[start], self.arrays[to]

    def _moves(self, name: str) -> bool:
        return any(array._moves for array in self._ends(name))

    def _has_paths(self, name: str) -> bool:
        """Whether the hop's scattering changes over time or frequency."""
        hop = self.hops[name]
        return hop.k_factor < math.inf and (hop.delay_spread > 0 or self._moves(name))

    def _with_users(self, name: str, vectors: RealArray) -> RealArray:
        """``(..., users, 3)``"""
        has_users = name == "rx" and self.num_users and vectors.ndim > 1
        return vectors if has_users else vectors[..., None, :]

    def _of_links(self, name: str, vectors: RealArray, batch: Shape) -> RealArray:
        """``(links, users, 3)``"""
        count = self._counts[name]
        return np.broadcast_to(vectors, (*batch, count, 3)).reshape(math.prod(batch), count, 3)


def _in_disc(radius: float, normal: ComplexArray) -> RealArray:
    """``1 - exp(-|z|^2)`` is uniform for a complex normal z, and so is its phase."""
    point = radius * np.sqrt(-np.expm1(-(np.abs(normal) ** 2))) * np.exp(1j * np.angle(normal))
    return np.stack([point.real, point.imag, np.zeros(point.shape)], axis=-1)
