"""Picking links from the batch axes of a channel, a design or its settings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import Shape


class BatchIndex:
    """An index as in NumPy, which must not reach past the batch's axes."""

    def __init__(self, batch: Shape, index: Any) -> None:
        self._batch = batch
        self._index = index if isinstance(index, tuple) else (index,)
        np.broadcast_to(False, batch)[self._index]  # Raises for too many indices.

    def of(self, whole: NDArray[Any]) -> NDArray[Any]:
        """From an array that begins with every axis of the batch."""
        return np.asarray(whole[self._index + (slice(None),) * (whole.ndim - len(self._batch))])

    def of_shared(self, value: NDArray[Any], own_axes: int) -> NDArray[Any]:
        """From one that only broadcasts to the batch, before its `own_axes` last ones."""
        return self.of(np.broadcast_to(value, self._batch + value.shape[value.ndim - own_axes :]))
