"""Fitting bare hops to the sizes and the kind of a given channel, without making a new one."""

from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, Shape
from rispp._model.features import Feature
from rispp._model.hops import Hops
from rispp._model.links import HOP_NAMES, Links

_COMPLEX = np.dtype(np.complex128)


def is_ready(array: Any, shape: Shape) -> bool:
    """Whether the core can take it as it is. The core itself refuses NaN and infinity."""
    return type(array) is np.ndarray and array.dtype is _COMPLEX and array.shape == shape


class Template:
    """The shapes of the hops of one link, cell or ensemble."""

    def __init__(self, channel: Links) -> None:
        self._channel = channel
        #: With every user's and subcarrier's matrix.
        leading = [channel._matrix_axes] * 3
        if Feature.CELL in channel._kind.features:
            leading[0] = channel._cell_shape + channel._band_shape
        self._shapes = [
            axes + hop.shape[-2:] for axes, hop in zip(leading, channel._hops, strict=True)
        ]
        self._blocked = np.zeros(self._shapes[2], np.complex128)

    def stack(self, incoming: Any, outgoing: Any, direct: Any) -> Hops:
        """The hops of the one link that the core sees. They may still hold NaN."""
        first, second, third = self._shapes
        if direct is None:
            direct = self._blocked
        hops = (
            incoming if is_ready(incoming, first) else self._fit(0, incoming),
            outgoing if is_ready(outgoing, second) else self._fit(1, outgoing),
            direct if is_ready(direct, third) else self._fit(2, direct),
        )
        return self._channel._stacked(hops)

    def _fit(self, index: int, value: Any) -> ComplexArray:
        name, shape = HOP_NAMES[index], self._shapes[index]
        hop = given = checks.numeric_array(name, value)
        rows, cols = shape[-2:]
        if hop.ndim < 2 and 1 in (rows, cols) and hop.size == rows * cols:
            hop = hop.reshape(rows, cols)
        if not self._fits(index, hop.shape):
            hint = ""
            if hop.ndim > len(shape):
                hint = "; a Solver takes one problem at a time"
            elif hop.ndim > 1 and self._fits(index, hop.mT.shape):
                hint = "; it would fit transposed (mind whether your model also conjugates)"
            raise ValueError(
                f"{name} has shape {given.shape}, expected {shape} as in the solver's channel{hint}"
            )
        hop = hop.astype(np.complex128, copy=False)
        return hop if hop.shape == shape else np.broadcast_to(hop, shape)

    def _fits(self, index: int, given: Shape) -> bool:
        """Subcarriers and an ensemble's members may share a matrix, but each user has its own."""
        shape = self._shapes[index]
        if given[-2:] != shape[-2:] or len(given) > len(shape):
            return False
        channel = self._channel
        has_users = index > 0 and Feature.CELL in channel._kind.features
        if has_users and given[: -channel._ITEM_AXES][-1:] != channel._user_shape:
            return False
        return all(n in (1, full) for n, full in zip(given[::-1], shape[::-1], strict=False))
