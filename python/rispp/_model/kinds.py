"""Whom a surface serves: one receiver, the users of a cell, or an ensemble's links or cells."""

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
    features: tuple[Feature, ...]
    sharing: core.Sharing


LINK = Kind("link", "receiver", "rate", "a Channel", (Feature.LINK,), core.Sharing.NONE)
CELL = Kind("cell", "user", "sum rate", "a MultiUserChannel", (Feature.CELL,), core.Sharing.CELL)
ENSEMBLE = Kind(
    "ensemble", "link", "mean rate", "an Ensemble", (Feature.ENSEMBLE,), core.Sharing.ENSEMBLE
)
CELL_ENSEMBLE = Kind(
    "ensemble",
    "user",
    "mean sum rate",
    "an Ensemble",
    (Feature.CELL, Feature.ENSEMBLE),
    core.Sharing.CELL_ENSEMBLE,
)
