"""Links that share one setting of the surface, or a batch of such ensembles."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rispp._base.types import ComplexArray
from rispp._model.hops import Hops
from rispp._model.kinds import ENSEMBLE
from rispp._model.links import Links


class Ensemble(Links):
    """K links with one `theta`, each with the full power and its own precoder and combiner.

    `Channel.as_ensemble` makes one. Its links may be fading draws under a slow surface, places to
    be covered, or users who take turns. Each hop has the links' axis before its own, and leading
    axes are a batch.
    """

    _kind = ENSEMBLE

    def __init__(self, links: Links) -> None:
        if not isinstance(links, Links) or links._user_shape:
            raise TypeError("an ensemble is made of one user's links: call channel.as_ensemble()")
        if not links.batch_shape or not links.batch_shape[-1]:
            raise ValueError(
                f"this channel has the batch {links.batch_shape}, expected a last batch axis with "
                "the links that share the setting"
            )
        self._link_type, self._ITEM_AXES = type(links), links._ITEM_AXES
        self._factored, self._measured = links._factored, links._measured
        self._user_shape, self._band_shape = links.batch_shape[-1:], links._band_shape
        self._set_hops(links._hops)

    def _set_hops(self, hops: Hops) -> None:
        item = self._matrix_axes
        first, second, third = (
            np.broadcast_to(hop, hop.shape[: -len(item) - 2] + item + hop.shape[-2:])
            for hop in hops
        )
        super()._set_hops((first, second, third))
        self._batch_shape = np.broadcast_shapes(*(h.shape[: -len(item) - 2] for h in self._hops))

    @property
    def _ranks(self) -> tuple[int, int, int]:
        return (self._ITEM_AXES + 1,) * 3

    @property
    def num_links(self) -> int:
        """K, the number of links that share a setting."""
        return self._num_receivers

    def _links(self) -> Links:
        """The same links, each on its own."""
        links = self._link_type.__new__(self._link_type)
        links._factored, links._measured = self._factored, self._measured
        links._set_hops(self._hops)
        return links

    def _stacked(self, hops: Hops) -> Hops:
        """Those of one link whose subcarriers are the links', in turn."""
        count = math.prod(self._matrix_axes)
        first, second, third = (
            hop.reshape(*hop.shape[: -self._ranks[0]], count, *hop.shape[-2:]) for hop in hops
        )
        return first, second, third

    def _power_of(self, precoder: ComplexArray) -> Any:
        """Each link has the full power."""
        return super()._power_of(precoder).max(axis=-1)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._links(),)
