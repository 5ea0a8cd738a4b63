"""Whom a surface serves: one receiver, the users of a cell, or the links of an ensemble."""

from typing import NamedTuple

from rispp._model.features import Feature
from rispp._native import core


class Kind(NamedTuple):
    #: The words for one problem, for one of its receivers, and for `Design.rate`.
    name: str
    receiver: str
    rate: str
    #: The channel's class, as a refusal calls it.
    channel: str
    feature: Feature
    sharing: core.Sharing


LINK = Kind("link", "receiver", "rate", "a Channel", Feature.LINK, core.Sharing.NONE)
CELL = Kind("cell", "user", "sum rate", "a MultiUserChannel", Feature.CELL, core.Sharing.CELL)
ENSEMBLE = Kind(
    "ensemble", "link", "mean rate", "an Ensemble", Feature.ENSEMBLE, core.Sharing.ENSEMBLE
)
