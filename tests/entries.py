"""A small problem for each combination of features, to walk the table of what works with what."""

from itertools import product
from typing import NamedTuple

import numpy as np

import rispp
from helpers import gaussian
from rispp._methods import METHOD_NAMES, SUPPORT
from rispp._model.features import Feature

SIZE, DRAWS = 8, 2
_KINDS = ([Feature.LINK], [Feature.CELL], [Feature.ENSEMBLE], [Feature.CELL, Feature.ENSEMBLE])
_SURFACES = (
    [],
    [Feature.GROUPS],
    [Feature.LOSS_BY_PHASE],
    [Feature.GROUPS, Feature.LOSS_BY_PHASE],
    [Feature.ACTIVE],
)
_OBJECTIVES = ([], [Feature.MSE], [Feature.FAIR])
#: Every set of features that a call can have.
COMBINATIONS = [
    frozenset(feature for part in parts for feature in part)
    for parts in product(
        _KINDS, ([], [Feature.WIDEBAND]), ([], [Feature.CASCADED]), _SURFACES, _OBJECTIVES
    )
]
assert frozenset().union(*COMBINATIONS) == set(Feature), "a new feature needs a problem here"


class Entry(NamedTuple):
    method: str
    features: frozenset

    def __str__(self):
        return "-".join([self.method, *(f.name.lower() for f in Feature if f in self.features)])

    @property
    def is_supported(self):
        rows = (self.method, *self.features)
        return all(SUPPORT[row] >= self.features for row in rows if row in SUPPORT)

    @property
    def _seed(self):
        return [METHOD_NAMES.index(self.method), COMBINATIONS.index(self.features)]

    def _choose(self, salt, *choices):
        """What the table leaves open varies from entry to entry."""
        return choices[np.random.default_rng([*self._seed, salt]).integers(len(choices))]

    def channel(self):
        random, has = np.random.default_rng(self._seed), self.features.__contains__
        num_rx = 1 if self.method == "zero-forcing" else self._choose(0, 1, 2, 4)
        users = () if has(Feature.LINK) else (2,)
        band = (2,) if has(Feature.WIDEBAND) else ()
        first = (1,) if has(Feature.CELL) else users
        batch = (DRAWS, 3) if has(Feature.CELL) and has(Feature.ENSEMBLE) else (DRAWS,)
        links = (rispp.WidebandChannel if band else rispp.Channel)(
            tx_to_ris=gaussian(random, *batch, *first, *band, SIZE, 3),
            ris_to_rx=gaussian(random, *batch, *users, *band, num_rx, SIZE) / 3,
            direct=gaussian(random, *batch, *users, *band, num_rx, 3),
        )
        links._factored = has(Feature.CASCADED)
        links = links.as_users() if has(Feature.CELL) else links
        return links.as_ensemble() if has(Feature.ENSEMBLE) else links

    def arguments(self, scale=1.0):
        """For `optimize` and `evaluate`. Every power is multiplied by `scale`."""
        has = self.features.__contains__
        given = {"power": 2 * scale, "noise": scale, "surface": self._surface(scale)}
        if has(Feature.MSE):
            given["objective"] = "mse"
        if has(Feature.FAIR):
            given["objective"] = self._choose(1, "proportional", "max-min")
        if not has(Feature.LINK):
            given["weights"] = [1.0, 1.5]
            if self._choose(2, False, True):
                given["user_noise"] = [given.pop("noise"), scale / 2]
        return given

    def _surface(self, scale):
        has = self.features.__contains__
        if has(Feature.ACTIVE):
            most = self._choose(3, None, 2.0)
            return rispp.ActiveSurface(power=50 * scale, noise=scale / 4, max_gain=most)
        given = {"amplitude": self._choose(4, 1.0, 0.8)}
        if has(Feature.GROUPS):
            given |= {"shape": (4, 2), "groups": "rows"}
        if has(Feature.LOSS_BY_PHASE):
            return rispp.Surface.practical(**given)
        return rispp.Surface(bits=self._choose(5, None, None, 2), **given)

    def tuning(self):
        """The paper's loops crawl, and are cut short."""
        crawls = self.method.endswith(("-paper", "-plain")) or self.method == "wmmse"
        return {"max_iterations": 5} if crawls else {}


ENTRIES = [Entry(method, features) for method in METHOD_NAMES for features in COMBINATIONS]
SUPPORTED = [entry for entry in ENTRIES if entry.is_supported]
