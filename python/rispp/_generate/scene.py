"""Channels from positions: a scene's arrays and hops, and the checks of what is drawn from it."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import RealArray, Shape
from rispp._generate.correlation import check_correlated
from rispp._generate.drawing import Drawing
from rispp._generate.hop import ENDS, Hop
from rispp._generate.layout import check_size
from rispp._generate.placed import Array, wavelength
from rispp._generate.propagation import NEAREST as NEAREST
from rispp._generate.propagation import Mean
from rispp._generate.sampling import check_frequencies, check_times

ARRAYS = ("tx", "ris", "rx")
#: What each scene keeps between draws. It is not in the scene, so not in its pickle.
_DRAWINGS: WeakKeyDictionary[Scene, Drawing] = WeakKeyDictionary()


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
        which ``rx.radius`` drops them all. ``rx.velocity`` is one for all or ``(..., K, 3)`` too.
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
            count = checks.count("num_users", self.num_users)
            for vector in ("position", "velocity"):
                if (shape := np.shape(getattr(self.rx, vector)))[-2:-1] not in ((), (1,), (count,)):
                    raise ValueError(f"rx.{vector} has shape {shape}, expected (..., {count}, 3)")
        for name, hop in self._drawing.hops.items():
            for end in ENDS[name] if hop.correlated else ():
                check_correlated(name, end, getattr(self, end))
        self._drawing.batch(())

    def draw(
        self,
        size: int | Shape = (),
        seed: int | np.random.Generator | None = None,
        *,
        frequencies: ArrayLike | None = None,
        times: ArrayLike | None = None,
    ) -> Any:
        """A `Channel`, or with `num_users` a `MultiUserChannel`.

        Its batch is `size` broadcast with those of the positions and velocities. Each link has its
        own fading and its own drop, which do not depend on how many links follow it, nor on
        `frequencies` and `times`. `ris_to_rx` is ``(*batch, T, K, S, Nr, N)``, less the axes that
        are not asked for.

        Parameters
        ----------
        frequencies : (S,)
            Each subcarrier's offset from the carrier in hertz, for a `WidebandChannel` or a
            wideband cell. A hop with a `delay_spread` needs them.
        times : (T,)
            Instants in seconds, which become the last batch axis. An array with a `velocity` needs
            them.
        """
        band = None if frequencies is None else check_frequencies(frequencies, self.carrier)
        instants = None if times is None else check_times(times)
        self._refuse_unused(has_band=band is not None, has_times=instants is not None)
        if band is None and instants is None:
            channel = self._draw(check_size(size), seed)
        else:
            channel = self._drawing.sampled(check_size(size), seed, instants, band)
        reflects = channel.tx_to_ris.any() and channel.ris_to_rx.any()
        if math.prod(channel.batch_shape) and self.ris.fill and not reflects:
            warnings.warn("no path leads over the surface; check which way it faces", stacklevel=2)
        return channel

    def _refuse_unused(self, *, has_band: bool, has_times: bool) -> None:
        for name, hop in self._drawing.hops.items():
            if (hop.delay_spread or hop.correlated) and hop.k_factor == math.inf:
                raise ValueError(
                    f"{name} has {'a delay_spread' if hop.delay_spread else 'correlated=True'}, "
                    "which describes its scattering, but with k_factor=inf it has none; give it a "
                    "finite k_factor"
                )
            if hop.delay_spread and not has_band:
                raise ValueError(
                    f"{name} has a delay_spread, which has no effect without frequencies; give "
                    "the subcarriers' offsets, or frequencies=[0] for the carrier alone"
                )
        for name in () if has_times else ARRAYS:
            if getattr(self, name)._moves:
                raise ValueError(
                    f"{name} has a velocity, which has no effect without times; give the "
                    "instants, or times=[0] for the first alone"
                )

    def _draw(self, size: Shape, seed: Any) -> Any:
        """At the carrier and at time 0, whatever delay spreads and velocities it has."""
        return self._drawing.at_carrier(size, seed)

    def _mean(self, name: str, start: RealArray, to: RealArray) -> Mean:
        return self._drawing.mean(name, start, to)

    @property
    def _drawing(self) -> Drawing:
        if (known := _DRAWINGS.get(self)) is None:
            arrays = {name: getattr(self, name) for name in ARRAYS}
            hops = {name: hop for name in ENDS if (hop := getattr(self, name))}
            known = _DRAWINGS[self] = Drawing(self.carrier, arrays, hops, self.num_users)
        return known
