"""Between decibels and linear values."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import PerLink


def from_db(x: ArrayLike) -> PerLink:
    """The power ratio of `x` dB, or `x` dBW in watts: a float, or an array of the same shape."""
    return _to_linear(x, 0)


def from_dbm(x: ArrayLike) -> PerLink:
    """`x` dBm in watts (``from_dbm(30)`` is 1): a float, or an array of the same shape."""
    return _to_linear(x, 30)


def to_db(x: ArrayLike) -> PerLink:
    """The power ratio `x` in dB, or `x` watts in dBW, which undoes `from_db`. 0 gives ``-inf``."""
    return _to_decibels(x, 0)


def to_dbm(x: ArrayLike) -> PerLink:
    """`x` watts in dBm (``to_dbm(1)`` is 30), which undoes `from_dbm`. 0 gives ``-inf``."""
    return _to_decibels(x, 30)


def _to_decibels(x: ArrayLike, offset: float) -> PerLink:
    given = checks.numeric_array("x", x)
    if given.dtype.kind == "c" and given.imag.any():
        raise ValueError("x is complex, expected a power; for an amplitude pass abs(x) ** 2")
    linear = checks.real_array("x", given)
    if (wrong := ~(linear >= 0)).any():
        bad = linear[checks.first_index(wrong)]
        raise ValueError(f"x is {bad:g}, expected a linear power of at least 0")
    with np.errstate(divide="ignore"):
        decibels = 10 * np.log10(linear) + offset
    return decibels if decibels.ndim else float(decibels)


def _to_linear(x: ArrayLike, offset: float) -> PerLink:
    decibels = checks.real_array("x", x)
    with np.errstate(over="ignore"):
        linear = 10 ** ((decibels - offset) / 10)
    if not np.isfinite(linear).all():
        bad = decibels[checks.first_index(~np.isfinite(linear))]
        raise ValueError(f"x is {bad:g}, expected decibels whose linear value is finite")
    return linear if linear.ndim else float(linear)
