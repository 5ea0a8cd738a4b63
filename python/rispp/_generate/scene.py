"""Channels from positions: each pair of elements has its own distance, and so its own path."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._generate.fading import scattered_share
from rispp._generate.layout import as_channel, check_size, random_rows
from rispp._generate.placed import Array, wavelength

ARRAYS = ("tx", "ris", "rx")
#: Each hop's sender and receiver.
ENDS = {"tx_to_ris": ("tx", "ris"), "ris_to_rx": ("ris", "rx"), "direct": ("tx", "rx")}
#: In wavelengths. Nearer than this, free space would give a gain above 1.
NEAREST = 1 / (4 * math.pi)


@dataclass(frozen=True, kw_only=True)
class Hop:
    """How a signal travels between two arrays. The default is free space.

    Two elements at a distance of d metres have the mean power gain
    ``antenna_gain * reference_gain / d**exponent``, times their patterns. All gains are linear.

    Attributes
    ----------
    exponent
        Of the path loss.
    reference_gain
        At 1 m. None is that of free space, ``(wavelength / (4 pi))**2``.
    k_factor
        The power of the line of sight over that of Rayleigh scattering, from 0 to ``math.inf``.
    antenna_gain
        That of both ends together, or any further factor, such as a wall's.
    """

    exponent: float = 2.0
    reference_gain: float | None = None
    k_factor: float = math.inf
    antenna_gain: float = 1.0

    def __post_init__(self) -> None:
        if checks.number("exponent", self.exponent, allow_zero=True) > 10:
            raise ValueError(
                f"exponent is {self.exponent:g}, expected 0 to 10, with 2 for free space"
            )
        scattered_share("k_factor", self.k_factor)
        checks.scalar_level("antenna_gain", self.antenna_gain, allow_zero=True)
        given = self.reference_gain
        if given is not None and checks.scalar_level("reference_gain", given, allow_zero=True) > 1:
            raise ValueError(
                f"reference_gain is {given:g}, expected a linear gain of at most 1; "
                "a loss of 30 dB is rispp.from_db(-30)"
            )


class _Mean(NamedTuple):
    """What the positions decide of a hop, which is ``sight + spread * CN(0, 1)``."""

    sight: ComplexArray
    spread: RealArray | float


#: For each scene, those of the hops whose ends are in the same places in every draw.
_FIXED: WeakKeyDictionary[Scene, dict[str, _Mean]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True, eq=False)
class Scene:
    """A transmitter, a surface and a receiver in space, from which `draw` makes channels.

    Attributes
    ----------
    carrier
        In hertz.
    tx, ris, rx : Array
    tx_to_ris, ris_to_rx, direct : Hop
        ``direct=None`` blocks the direct link.
    num_users
        K, for a `MultiUserChannel`. ``rx.position`` is then ``(..., K, 3)``, or one point about
        which ``rx.radius`` drops them all.
    """

    carrier: float
    tx: Array
    ris: Array
    rx: Array
    tx_to_ris: Hop = field(default_factory=Hop)
    ris_to_rx: Hop = field(default_factory=Hop)
    direct: Hop | None = field(default_factory=Hop)
    num_users: int | None = None

    def __post_init__(self) -> None:
        wavelength(self.carrier)
        for name, kind in (*((name, Array) for name in ARRAYS), *((name, Hop) for name in ENDS)):
            value = getattr(self, name)
            if not (isinstance(value, kind) or (name == "direct" and value is None)):
                raise TypeError(
                    f"{name} is {value!r:.60}, expected a rispp.channels.{kind.__name__}"
                )
        if self.num_users is not None:
            count, shape = checks.count("num_users", self.num_users), self.rx.position.shape
            if shape[-2:-1] not in ((), (1,), (count,)):
                raise ValueError(f"rx.position has shape {shape}, expected (..., {count}, 3)")
        self._batch(())

    def draw(self, size: int | Shape = (), seed: int | np.random.Generator | None = None) -> Any:
        """A `Channel`, or with `num_users` a `MultiUserChannel`.

        Its batch is `size` broadcast with those of the positions. Each link has its own fading and
        its own drop, which do not depend on how many links follow it.
        """
        channel = self._draw(check_size(size), seed)
        reflects = channel.tx_to_ris.any() and channel.ris_to_rx.any()
        if math.prod(channel.batch_shape) and self.ris.fill and not reflects:
            warnings.warn("no path leads over the surface; check which way it faces", stacklevel=2)
        return channel

    def _draw(self, size: Shape, seed: Any) -> Any:
        batch, users = self._batch(size), self.num_users or 1
        total, counts = math.prod(batch), {"tx": 1, "ris": 1, "rx": users}
        fixed = self._fixed_hops()
        moving = {
            end for hop in ENDS if getattr(self, hop) and hop not in fixed for end in ENDS[hop]
        }
        centres = {
            name: np.broadcast_to(self._centres(name), (*batch, count, 3)).reshape(total, count, 3)
            for name, count in counts.items()
            if name in moving
        }
        shapes = {
            hop: (counts[to], getattr(self, to).size, getattr(self, start).size)
            for hop, (start, to) in ENDS.items()
        }
        # For each link: a complex normal number for each drop, then one for each entry.
        lengths = counts | {hop: math.prod(shape) for hop, shape in shapes.items()}
        ends = dict(zip(lengths, accumulate(lengths.values()), strict=True))
        hops = {hop: np.zeros((total, *shape), np.complex128) for hop, shape in shapes.items()}
        for links, numbers in random_rows("standard_normal", seed, total, 2 * ends["direct"]):
            numbers *= 1 / math.sqrt(2)
            row = numbers.view(np.complex128)
            normal = {name: row[:, end - lengths[name] : end] for name, end in ends.items()}
            at = {
                name: centre[links] + _in_disc(getattr(self, name).radius, normal[name])
                for name, centre in centres.items()
            }
            for hop, (start, to) in ENDS.items():
                if getattr(self, hop):
                    sight, spread = fixed.get(hop) or self._mean(hop, at[start], at[to])
                    out = hops[hop][links]
                    np.multiply(spread, normal[hop].reshape(out.shape), out=out)
                    out += sight
        return as_channel(self.num_users, *(h.reshape(*batch, *h.shape[1:]) for h in hops.values()))

    def _fixed_hops(self) -> dict[str, _Mean]:
        if (known := _FIXED.get(self)) is None:
            at = {name: self._centres(name) for name in ARRAYS}
            still = {
                name for name in ARRAYS if at[name].ndim == 2 and not getattr(self, name).radius
            }
            known = _FIXED[self] = {
                hop: self._mean(hop, at[start], at[to])
                for hop, (start, to) in ENDS.items()
                if getattr(self, hop) and {start, to} <= still
            }
        return known

    def _centres(self, name: str) -> RealArray:
        """``(..., users, 3)``"""
        position: RealArray = getattr(self, name).position
        has_users = name == "rx" and self.num_users and position.ndim > 1
        return position if has_users else position[..., None, :]

    def _batch(self, size: Shape) -> Shape:
        shapes = {f"{name}.position": self._centres(name).shape[:-2] for name in ARRAYS}
        try:
            return checks.common_batch({"size": size, **shapes})
        except ValueError as error:
            hint = "; for users who are served at once give num_users" if not self.num_users else ""
            raise ValueError(f"{error}{hint}") from None

    def _mean(self, name: str, start: RealArray, to: RealArray) -> _Mean:
        """``(..., receivers, senders)`` between arrays with these ``(..., 3)`` centres."""
        hop, length = getattr(self, name), wavelength(self.carrier)
        sender, receiver = (getattr(self, end) for end in ENDS[name])
        apart = receiver.offsets(self.carrier)[:, None] - sender.offsets(self.carrier)
        apart = (to - start)[..., None, None, :] + apart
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
        return _Mean(math.sqrt(1 - share) * root * wave, math.sqrt(share) * root if share else 0.0)


def _in_disc(radius: float, normal: ComplexArray) -> RealArray:
    """``1 - exp(-|z|^2)`` is uniform for a complex normal z, and so is its phase."""
    point = radius * np.sqrt(-np.expm1(-(np.abs(normal) ** 2))) * np.exp(1j * np.angle(normal))
    return np.stack([point.real, point.imag, np.zeros(point.shape)], axis=-1)
