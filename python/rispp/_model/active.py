"""A surface that amplifies."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rispp._base import checks
from rispp._base.text import power_text
from rispp._base.types import ComplexArray
from rispp._model.features import Feature
from rispp._model.surface import Surface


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

    _features = (Feature.ACTIVE,)
    _has_states = False

    def __post_init__(self) -> None:
        if isinstance(self.max_gain, float) and self.max_gain == math.inf:
            object.__setattr__(self, "max_gain", None)
        for name, level in ({"power": self.power, "noise": self.noise} | self._given()).items():
            checked = checks.scalar_level(f"the surface's {name}", level, allow_zero=True)
            object.__setattr__(self, name, checked)

    def _check_size(self, num_elements: int) -> None:
        """It suits any."""

    def _check_start(self, initial: ArrayLike) -> ArrayLike:
        return initial

    def _check_setting(self, theta: ComplexArray) -> None:
        """The core checks its limits as it scores."""

    def _nearest(self, theta: ComplexArray) -> tuple[ComplexArray, None]:
        return theta, None

    def _is_exceeded_by(self, used: ArrayLike) -> NDArray[np.bool_]:
        """Whether each radiated power is beyond the limit by more than rounding."""
        return np.asarray(np.greater(used, self.power * (1 + 1e-6)))

    def _excess(self, fields: dict[str, Any]) -> str | None:
        """Words for the first design that is beyond the limit."""
        used = fields["surface_power"]
        if not (over := self._is_exceeded_by(used)).any():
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

    def _parameters(self) -> dict[str, Any]:
        names = {"power": "surface_power", "noise": "surface_noise"}
        return {names.get(name, name): level for name, level in self._given().items()}


def check_surface(surface: Any, num_elements: int) -> None:
    if isinstance(surface, Surface | ActiveSurface):
        surface._check_size(num_elements)
    elif surface is not None:
        raise TypeError(
            f"surface is {surface!r:.60}, expected a rispp.Surface, an ActiveSurface or None"
        )
