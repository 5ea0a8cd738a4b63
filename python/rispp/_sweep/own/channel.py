"""A user's own function for a draw's channel, and the checks of what it returns."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rispp._base import checks
from rispp._base.seeds import Stream
from rispp._model.batches import COUNTS, sizes_of
from rispp._model.links import HOP_NAMES, Links
from rispp._sweep.own.calls import loaded
from rispp._sweep.own.functions import Function

#: The true channel, and then its estimate if there is one.
Channels = tuple[Links, ...]


class Form(NamedTuple):
    """What all draws at one point have in common, as one of them showed it."""

    draw: int
    #: As batches of no links.
    channels: Channels
    seconds: float


@dataclass(frozen=True)
class OwnChannel:
    """The function at one point of the axes. It is called in workers alone."""

    name: str
    function: Function
    arguments: dict[str, Any]
    form: Form | None = None

    @property
    def title(self) -> str:
        return f"the channel function {self.name!r}"

    def draw(self, seed: int) -> Channels:
        own = loaded(self.function)
        run = partial(self._call, own.function, Stream.CHANNEL.seed(seed))
        result = own.ask(run, seed, Stream.CHANNEL, self.title)
        try:
            channels = _check_result(result)
            self._check_sizes(channels[0])
            if self.form:
                _check_alike(channels, self.form)
        except ValueError as error:
            raise ValueError(f"{self.title} returned {error}") from None
        return channels

    def _call(self, function: Any, seed: int) -> Any:
        return function(**deepcopy(self.arguments), seed=seed)

    def _check_sizes(self, link: Links) -> None:
        """The tables have these sizes as columns, so an argument of that name must be the size."""
        sizes = sizes_of(link)
        for name in self.arguments.keys() & {*sizes, *COUNTS}:
            if sizes.get(name) != (wanted := self.arguments[name]):
                raise ValueError(
                    f"{_words(link)}, expected {name} = {wanted!r:.40}; if that argument means "
                    "something else, give it another name"
                )


def _check_result(result: Any) -> Channels:
    """Copies, since a channel only views its arrays, which the function may fill again."""
    is_pair = isinstance(result, tuple | list) and len(result) == 2
    parts = tuple(result) if is_pair else (result,)
    if not all(isinstance(part, Links) for part in parts):
        given = " and ".join(type(part).__name__ for part in parts)
        raise ValueError(
            f"{given.replace('NoneType', 'None')}, expected a channel such as "
            "rispp.Channel(tx_to_ris=..., ris_to_rx=...), or (truth, estimate)"
        )
    if batch := parts[0].batch_shape or parts[-1].batch_shape:
        raise ValueError(
            f"a batch of shape {batch}, expected one draw; for links that share a setting return "
            "channel.as_ensemble(), and for users that are served at once channel.as_users()"
        )
    if repr(parts[0]) != repr(parts[-1]):
        raise ValueError(f"{_words(parts[0])} with the unlike estimate {_words(parts[-1])}")
    return tuple(map(_copy, parts))


def _copy(link: Links) -> Links:
    try:
        incoming, outgoing, direct = (
            checks.complex_array(name, hop, hop.ndim).copy()
            for name, hop in zip(HOP_NAMES, link._hops, strict=True)
        )
    except ValueError as error:
        raise ValueError(f"a channel whose {error}") from None
    return link._with_hops((incoming, outgoing, direct))


def _check_alike(channels: Channels, form: Form) -> None:
    here, there = (" with its estimate ".join(map(_words, c)) for c in (channels, form.channels))
    if here != there:
        raise ValueError(f"{here}, but draw {form.draw} is {there}")
    for link, first in zip(channels, form.channels, strict=True):
        ours, theirs = (each._measured or () for each in (link, first))
        if not all(np.all(a == b) for a, b in zip(ours, theirs, strict=True)):
            raise ValueError(f"an estimate with other groups or states than draw {form.draw}")


def _words(link: Links) -> str:
    origin = " from measurements" if link._measured else " from a cascade" if link._factored else ""
    return f"{repr(link).partition(', batch_shape')[0]}){origin}"
