"""The responses of uniform linear and rectangular arrays."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray


def ula(num_antennas: int, angle: ArrayLike, *, spacing: float = 0.5) -> ComplexArray:
    """The response of a uniform linear array, ``exp(-2j pi spacing k sin(angle)) / sqrt(n)``.

    `angle` is in radians from broadside and has any shape; `spacing` is in wavelengths.
    Returns ``(..., num_antennas)``, of unit norm.
    """
    size = checks.count("num_antennas", num_antennas)
    return _response(size, "angle", angle, spacing)


def ura(
    shape: int | tuple[int, int], azimuth: ArrayLike, elevation: ArrayLike, *, spacing: float = 0.5
) -> ComplexArray:
    """The response of a uniform rectangular array, ``kron(ula(elevation), ula(azimuth))``.

    `shape` is ``(rows, columns)``, or a number of elements to lay out as near to square as it
    allows. Elements are numbered row by row. The angles are in radians and broadcast together.
    Returns ``(..., rows * columns)``, of unit norm. As in the paper, the horizontal phase lacks the
    factor ``cos(elevation)`` of a true direction, which `Scene` and `from_paths` have.
    """
    if np.ndim(shape) == 0:
        rows, cols = near_square(checks.count("shape", shape))
    else:
        rows, cols = checks.grid_shape("shape", shape)
    down = _response(rows, "elevation", elevation, spacing)
    across = _response(cols, "azimuth", azimuth, spacing)
    leading = checks.common_batch({"azimuth": across.shape[:-1], "elevation": down.shape[:-1]})
    return (down[..., :, None] * across[..., None, :]).reshape(*leading, rows * cols)


def near_square(size: int) -> tuple[int, int]:
    """Rows and columns, no more of the first, whose product is `size`."""
    rows = next(n for n in range(math.isqrt(size), 0, -1) if size % n == 0)
    return rows, size // rows


def _progression(first: float, ratio: ComplexArray, count: int) -> ComplexArray:
    """``first ratio**k`` for each k below `count`, on a new first axis."""
    terms = np.empty((count, *ratio.shape), dtype=np.complex128)
    terms[0] = first
    for step in range((count - 1).bit_length()):  # Each step doubles the terms that are known.
        ratio = ratio * ratio if step else ratio
        later = terms[2**step : 2 ** (step + 1)]
        np.multiply(terms[: len(later)], ratio, out=later)
    return terms


def _response(size: int, name: str, angle: ArrayLike, spacing: float) -> ComplexArray:
    angles = checks.real_array(name, angle)
    if not np.isfinite(angles).all():
        raise ValueError(f"{name} holds NaN or infinity, expected finite radians")
    spacing = checks.number("spacing", spacing, allow_zero=False)
    ratio = np.exp(-2j * np.pi * spacing * np.sin(angles))
    return np.moveaxis(_progression(1 / math.sqrt(size), ratio, size), 0, -1)
