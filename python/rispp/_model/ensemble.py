"""Links or cells that share one setting of the surface, or a batch of such ensembles."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rispp._base.types import ComplexArray
from rispp._model.hops import Hops
from rispp._model.kinds import CELL, CELL_ENSEMBLE, ENSEMBLE, LINK
from rispp._model.links import Links


class Ensemble(Links):
    """Links or cells with one `theta`, each with the full power and its own precoders.

    `Channel.as_ensemble` and `MultiUserChannel.as_ensemble` make one. Its members may be fading
    draws under a slow surface, places to be covered, or users who take turns. Each hop has their
    axis before its own, and leading axes are a batch.
    """

    def __init__(self, links: Links) -> None:
        if not isinstance(links, Links) or links._kind not in (LINK, CELL):
            raise TypeError("an ensemble is made of links or cells: call channel.as_ensemble()")
        if not links.batch_shape or not links.batch_shape[-1]:
            raise ValueError(
                f"this channel has the batch {links.batch_shape}, expected a last batch axis with "
                f"the {links._kind.name}s that share the setting"
            )
        #: For what a member's kind does. Its hops are not used.
        self._member, self._ITEM_AXES = links, links._ITEM_AXES
        self._factored, self._measured = links._factored, links._measured
        self._band_shape, members = links._band_shape, links.batch_shape[-1:]
        if links._kind is CELL:
            self._kind, self._cell_shape = CELL_ENSEMBLE, members
        else:
            self._kind = ENSEMBLE
        self._user_shape = links._user_shape or members
        self._set_hops(links._hops)

    def _set_hops(self, hops: Hops) -> None:
        items = (self._matrix_axes[:1] + self._band_shape, self._matrix_axes, self._matrix_axes)
        first, second, third = (
            np.broadcast_to(hop, hop.shape[: -len(item) - 2] + item + hop.shape[-2:])
            for hop, item in zip(hops, items, strict=True)
        )
        super()._set_hops((first, second, third))
        self._batch_shape = np.broadcast_shapes(
            *(hop.shape[:-rank] for hop, rank in zip(self._hops, self._ranks, strict=True))
        )

    @property
    def _ranks(self) -> tuple[int, int, int]:
        first, second, third = self._member._ranks
        return first + 1, second + 1, third + 1

    @property
    def num_links(self) -> int | None:
        """The number of links that share a setting, or None if cells do."""
        return None if self._cell_shape else self._num_receivers

    @property
    def num_cells(self) -> int | None:
        """M, the number of cells that share a setting, or None if links do."""
        return self._cell_shape[0] if self._cell_shape else None

    @property
    def num_users(self) -> int | None:
        """K, the number of users in each cell, or None in an ensemble of links."""
        return self._num_receivers if self._cell_shape else None

    def _links(self) -> Links:
        """The same links or cells, each on its own."""
        links = self._member._with_hops(self._hops)
        links._factored, links._measured = self._factored, self._measured
        return links

    def _stacked(self, hops: Hops) -> Hops:
        """Those of one link whose subcarriers are the members', in turn."""
        count = self._matrix_axes[0] * math.prod(self._band_shape)
        first, second, third = (
            hop.reshape(*hop.shape[: -self._ranks[0]], count, *hop.shape[-2:])
            for hop in self._member._stacked(hops)
        )
        return first, second, third

    def _power_of(self, precoder: ComplexArray) -> Any:
        """Each member has the full power."""
        return self._member._power_of(precoder).max(axis=-1)

    def _stream_gains(self, combined: ComplexArray, precoder: ComplexArray) -> ComplexArray:
        return self._member._stream_gains(combined, precoder)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._links(),)
