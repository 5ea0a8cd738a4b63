"""A surface that amplifies."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError
from rispp._base.text import power_text
from rispp._model.links import Links
from rispp._model.surface import Surface
from rispp._native import core


@dataclass(frozen=True, kw_only=True)
class ActiveSurface:
    """A surface whose elements amplify, as the `surface` of `optimize` and `evaluate`.

    Element n adds its noise to what it receives, and multiplies both by ``theta[n]``. All three
    numbers are linear, and the limits need not be reached.

    Attributes
    ----------
    power
        The most that the whole surface may radiate, amplified noise included.
    noise
        The noise power of each amplifier, at its input.
    max_gain
        The largest ``abs(theta[n])**2``. None is no limit.
    """

    power: float
    noise: float
    max_gain: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.max_gain, float) and self.max_gain == math.inf:
            object.__setattr__(self, "max_gain", None)
        for name, level in ({"power": self.power, "noise": self.noise} | self._given()).items():
            checked = checks.scalar_level(f"the surface's {name}", level, allow_zero=True)
            object.__setattr__(self, name, checked)

    def _check(self, channel: Links, objective: str) -> None:
        if channel._factored:
            raise ValueError(
                "an ActiveSurface needs the true hops, since its noise and power arise between "
                "them, but this channel was made from a cascade or an estimate"
            )
        if channel._is_ensemble:
            raise ValueError("an ActiveSurface does not support an Ensemble")
        if channel._band_shape:
            raise ValueError("an ActiveSurface does not support a wideband channel")
        if objective != "rate":
            given = Argument("objective", objective)
            raise ArgumentError("an ActiveSurface does not support ", given, "; use 'rate'")

    def _excess(self, used: Any) -> str | None:
        """Words for the first of these powers that is beyond the limit by more than rounding."""
        if not (over := np.asarray(used > self.power * (1 + 1e-6))).any():
            return None
        link = checks.first_index(over)
        return (
            f"the surface radiates {used[link]:.7g}{checks.in_link(link)}, which exceeds its "
            f"power, {self.power:.7g}, by {100 * (used[link] / self.power - 1):.3g}%"
        )

    def _given(self) -> dict[str, Any]:
        return {name: level for name, level in vars(self).items() if level is not None}

    def _describe(self) -> str:
        gain = f", gain at most {10 * math.log10(self.max_gain):.4g} dB" if self.max_gain else ""
        return f"active, at most {power_text(self.power)}, noise {power_text(self.noise)}{gain}"

    def _for_core(self) -> core.ActiveSurface:
        most = math.inf if self.max_gain is None else self.max_gain
        return core.ActiveSurface(power=self.power, noise=self.noise, max_gain=most)


def check_surface(surface: Any, num_elements: int) -> None:
    if isinstance(surface, Surface):
        surface._check_size(num_elements)
    elif not isinstance(surface, ActiveSurface | None):
        raise TypeError(
            f"surface is {surface!r:.60}, expected a rispp.Surface, an ActiveSurface or None"
        )
