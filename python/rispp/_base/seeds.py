"""The independent streams of random numbers that one seed gives."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

#: Draw k of a sweep has the seed ``seed * SEED_STRIDE + k``.
SEED_STRIDE = 2**32


class Stream(IntEnum):
    """The first number of a spawn key. rispp's channel models use the seed without a key."""

    METHOD = 1
    #: The generators that outlive a call of a user's function.
    GENERATORS = 2
    ERRORS = 3
    CHANNEL = 4
    METRIC = 5

    def sequence(self, seed: int, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(seed, spawn_key=(self.value, *key))

    def seed(self, seed: int, *key: int) -> int:
        """32 bits, which any library takes."""
        return int(self.sequence(seed, *key).generate_state(1)[0])
