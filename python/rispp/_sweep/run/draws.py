"""The channels of a task: the true ones, and what its method knows of them."""

import math
from functools import cached_property

import numpy as np

from rispp._model.batches import stacked
from rispp._model.links import Links
from rispp._sweep.own.channel import OwnChannel
from rispp._sweep.spec.models import Model


class Draws:
    def __init__(self, origin: Model | OwnChannel | Links, first_seed: int, count: int) -> None:
        """A file's links are those of these draws."""
        self.seeds = np.arange(count, dtype=np.uint64) + np.uint64(first_seed)
        if isinstance(origin, OwnChannel):
            each = [origin.draw(seed) for seed in self.seeds.tolist()]
            self.links = [channels[0] for channels in each]  # With the user's own attributes.
            batches = [stacked(links) for links in zip(*each, strict=True)]
        else:
            batches = [origin.draw(first_seed, count) if isinstance(origin, Model) else origin]
        self.truth = batches[0]
        #: The last level of errors that was asked for, and its estimate.
        self._last: tuple[float | None, Links] = None, batches[-1]

    @cached_property
    def links(self) -> list[Links]:
        """Each true channel on its own."""
        return list(self.truth)

    def estimate(self, error_db: float | None) -> Links:
        """Without errors it is `truth` itself."""
        if error_db == -math.inf:
            return self.truth
        if error_db is not None and error_db != self._last[0]:
            self._last = error_db, self.truth.with_errors(error_db=error_db, seed=self.seeds)
        return self._last[1]
