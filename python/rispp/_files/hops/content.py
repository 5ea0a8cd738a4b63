"""What an array's numbers say about it."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._files.read import load
from rispp._files.selection import Selection

DIAGONAL = "a diagonal matrix"
#: A larger array is judged without being read.
_MOST_ENTRIES = 2**22
#: Wide enough for single precision, and for numbers that were printed with five digits.
_TOLERANCE = 1e-4


def sample(selection: Selection) -> NDArray[Any] | None:
    """The first array, unless it is large, unreadable, not finite or all zero."""
    if math.prod(selection.shape) <= _MOST_ENTRIES:
        with suppress(ValueError):  # It may yet turn out to be no hop. If it is one, that fails.
            values = load(selection.source, selection.name, selection.arrays[0]).astype(complex)
            if np.isfinite(values).all() and values.any() and np.abs(values).max() < 1e150:
                return values
    return None


def oddity(selection: Selection) -> str | None:
    """What the array is, if that is typical of a result and not of a channel."""
    values = sample(selection)
    if values is None or values.size == 1:
        return None
    moduli = np.abs(values)
    if _close(moduli, 1):
        return "made of unit phasors" if selection.is_complex else "made of ones"
    matrices = [values.reshape(-1, 1)] if values.ndim < 2 else [values]
    if values.ndim > 2:  # The first draw, at whichever end the draws are.
        last, first = values.reshape(*values.shape[:2], -1), values.reshape(-1, *values.shape[-2:])
        matrices = [last[..., 0], first[0]]
    return next(filter(None, map(_matrix_oddity, matrices)), None)


def _matrix_oddity(matrix: NDArray[Any]) -> str | None:
    rows, columns = matrix.shape
    largest = np.abs(matrix).max()
    if matrix.size == 1 or largest < 1e-150:
        return None
    scaled = matrix / largest
    if rows == columns and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        return DIAGONAL
    if rows == columns and matrix.imag.any() and _close(scaled, scaled.conj().T):
        return "a Hermitian matrix"
    if min(rows, columns) > 1:
        few = (scaled if rows >= columns else scaled.T)[:, :16]
        gram = few.conj().T @ few
        if _close((gram - np.diag(gram.diagonal())) / max(gram.real.max(), 1e-300), 0):
            return "a matrix of orthogonal vectors"
    powers = np.abs(matrix) ** 2
    if any(_close(powers.sum(axis), 1) for axis in (None, 0, 1)):
        return "scaled to unit power"
    return None


def _close(values: NDArray[Any], target: Any) -> bool:
    return bool(np.all(np.abs(values - target) <= _TOLERANCE))


def looks_polar(selection: Selection) -> bool:
    """Whether half of a real matrix's columns or rows are magnitudes, and the others phases."""
    values = sample(selection)
    if values is None or values.ndim != 2:
        return False
    for table in (values.real, values.real.T):
        half, odd = divmod(table.shape[1], 2)
        for first, second in ((table[:, :half], table[:, half:]), (table[:, ::2], table[:, 1::2])):
            if not odd and first.size >= 8 and first.min() >= 0 and np.ptp(second) > math.pi:
                return bool(second.min() < 0 or second.mean() > 2 * first.mean())
    return False
