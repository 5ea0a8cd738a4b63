"""The path loss and the scattering between two arrays of a scene."""

import math
from dataclasses import dataclass

from rispp._base import checks
from rispp._generate.fading import scattered_share
from rispp._generate.placed import short_repr
from rispp._generate.sampling import check_delay_spread

#: Each hop's sender and receiver.
ENDS = {"tx_to_ris": ("tx", "ris"), "ris_to_rx": ("ris", "rx"), "direct": ("tx", "rx")}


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
    delay_spread
        The RMS spread of the scattering's delays in seconds, for ``scene.draw(frequencies=...)``.
        Its power decays exponentially from the delay of the line of sight.
    correlated
        Whether the scattering of two elements at a distance d has the correlation
        ``sinc(2 d / wavelength)`` of an isotropic field, at both ends. Otherwise it is independent.
    """

    exponent: float = 2.0
    reference_gain: float | None = None
    k_factor: float = math.inf
    antenna_gain: float = 1.0
    delay_spread: float = 0.0
    correlated: bool = False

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
        object.__setattr__(self, "delay_spread", check_delay_spread(self.delay_spread))
        object.__setattr__(self, "correlated", checks.flag("correlated", self.correlated))

    def __repr__(self) -> str:
        return short_repr(self, "delay_spread", "correlated")
