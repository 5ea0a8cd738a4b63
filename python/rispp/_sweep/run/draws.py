"""The channels of a task: the true ones, and what its method knows of them."""

import math
from functools import cached_property

import numpy as np

from rispp._model.links import Links


class Draws:
    def __init__(self, first_seed: int, truth: Links, estimate: Links | None = None) -> None:
        self.seeds = np.arange(len(truth), dtype=np.uint64) + np.uint64(first_seed)
        self.truth = truth
        #: The last level of errors that was asked for, and its estimate.
        self._last: tuple[float | None, Links] = None, estimate or truth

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
