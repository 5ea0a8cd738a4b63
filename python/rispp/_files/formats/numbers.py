"""Ways to store numbers that several formats share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import Shape

_PART_NAMES = (("real", "imag"), ("r", "i"), ("re", "im"))


def part_names(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    """The fields with the real and imaginary parts, if `dtype` is such a compound."""
    names = {name.lower(): name for name in dtype.names or ()}
    for real, imag in _PART_NAMES:
        if set(names) == {real, imag}:
            return names[real], names[imag]
    return None


def from_parts(array: NDArray[Any]) -> NDArray[Any]:
    """Complex numbers from a compound. Any other array is returned as it is."""
    parts = part_names(array.dtype)
    if parts is None:
        return array
    joined = np.empty(array.shape, np.complex128)
    joined.real, joined.imag = array[parts[0]], array[parts[1]]
    return joined


def dense(
    shape: Shape, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]
) -> NDArray[Any]:
    """A matrix from its nonzero entries, at positions counted from 0."""
    matrix = np.zeros(shape, values.dtype)
    places = np.ravel_multi_index((rows.astype(np.int64), columns.astype(np.int64)), shape)
    matrix.ravel()[places] = values
    return matrix
