"""Whom a surface serves: one receiver, the users of a cell, or the links of an ensemble."""

from typing import NamedTuple


class Kind(NamedTuple):
    #: The words for one problem, for one of its receivers, and for `Design.rate`.
    name: str
    receiver: str
    rate: str
    #: The channel's class, as a refusal calls it.
    channel: str


LINK = Kind("link", "receiver", "rate", "a Channel")
CELL = Kind("cell", "user", "sum rate", "a MultiUserChannel")
ENSEMBLE = Kind("ensemble", "link", "mean rate", "an Ensemble")
