"""The correlation of an isotropic field across an array: sinc(2 d / wavelength) at a distance d."""

from functools import lru_cache

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._generate.placed import Array

#: The factor of 128 x 128 elements takes 2 GiB.
_MOST_ELEMENTS = 2**14
#: The share of uncorrelated power. Without it a large or dense array's matrix is singular.
_LOADING = 1e-9


def check_correlated(hop: str, name: str, array: Array) -> None:
    if array.size > _MOST_ELEMENTS:
        raise ValueError(
            f"{hop} is correlated, but {name} has {array.size:,} elements, whose correlation "
            f"matrix would take {array.size**2 / 2**27:,.1f} GiB; the limit is {_MOST_ELEMENTS:,} "
            "elements, so use fewer, or correlated=False"
        )


def correlate(sender: Array, receiver: Array, normal: ComplexArray) -> ComplexArray:
    """``L_receiver @ normal @ L_sender.T`` on each path of ``(..., rows, columns, paths)``."""
    return _mix(sender, _mix(receiver, normal).swapaxes(-3, -2)).swapaxes(-3, -2)


def _mix(array: Array, normal: ComplexArray) -> ComplexArray:
    """Along axis -3, in one real product for each link."""
    parts = np.ascontiguousarray(normal).reshape(*normal.shape[:-2], -1).view(np.float64)
    return (_factor(array.shape, array.spacing) @ parts).view(np.complex128).reshape(normal.shape)


@lru_cache(maxsize=3)  # One scene's arrays. A sweep makes the scene again for each chunk of draws.
def _factor(shape: tuple[int, int], spacing: float) -> RealArray:
    """Cholesky's L, with ``L @ L.T`` the correlation matrix."""
    from scipy.linalg import cholesky
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    rows, columns = map(np.arange, shape)
    by_offset = (1 - _LOADING) * np.sinc(2 * spacing * np.hypot(rows[:, None], columns))
    by_offset[0, 0] = 1
    # Element (i, j) is at the offset (|i - k|, |j - l|) from element (k, l).
    mirrored = np.pad(by_offset, [(count - 1, 0) for count in shape], mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(mirrored, shape)[::-1, ::-1]
    matrix = windows.copy().reshape(by_offset.size, -1)
    with threadpool_limits(1):  # The last bits would depend on the number of threads.
        return np.asarray(cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False))
