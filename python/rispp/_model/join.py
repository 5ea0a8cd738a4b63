"""Several surfaces as one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray
from rispp._model.links import Links, check_channel
from rispp._model.measured import Measured

AnyChannel = TypeVar("AnyChannel", bound=Links)


def join_surfaces(channels: Iterable[AnyChannel]) -> AnyChannel:
    """One channel for several surfaces between the same two ends, each of which reflects once.

    The elements follow each other in the order given, so split a design's `theta` at the
    cumulative `num_elements`. The direct link counts once: give it with one of the channels, or
    the same with several. Batch axes broadcast.
    """
    if isinstance(channels, Links):
        raise TypeError("channels is one channel, expected a list with one for each surface")
    parts = list(channels)
    if not parts:
        raise ValueError("channels is empty, expected one channel for each surface")
    for index, part in enumerate(parts):
        check_channel(part)
        if part._measured and part._measured.states is not None:
            raise ValueError(
                f"channels[{index}] was estimated from powers, so its phase against the others is "
                "unknown; measure the surfaces together, as one"
            )
        if _ends(part) != _ends(parts[0]):
            raise ValueError(
                f"channels[{index}] is {part!r}, expected the same type, antennas, users and "
                f"subcarriers as channels[0], {parts[0]!r}"
            )
    checks.common_batch({f"channels[{i}]": part.batch_shape for i, part in enumerate(parts)})
    incoming = _side_by_side([part.tx_to_ris.mT for part in parts]).mT
    outgoing = _side_by_side([part.ris_to_rx for part in parts])
    hops = incoming, outgoing, _one_direct([part.direct for part in parts])
    joined = parts[0]._with_hops(hops)
    joined._factored = any(part._factored for part in parts)
    if any(part._measured for part in parts):
        joined._measured = _all_groups(parts)
    return joined


def _all_groups(parts: list[AnyChannel]) -> Measured:
    groups, shares, count = [], [], 0
    for part in parts:
        size = part.num_elements
        own = part._measured or Measured(np.arange(size), np.ones(size, np.complex128))
        groups.append(own.groups + count)
        shares.append(own.shares)
        count += own.groups.max() + 1
    return Measured(np.concatenate(groups), np.concatenate(shares))


def _ends(channel: Links) -> tuple[object, ...]:
    return type(channel), channel.num_rx, channel.num_tx, channel._matrix_axes, channel._band_shape


def _side_by_side(hops: list[ComplexArray]) -> ComplexArray:
    leading = np.broadcast_shapes(*(hop.shape[:-1] for hop in hops))
    return np.concatenate([np.broadcast_to(h, (*leading, h.shape[-1])) for h in hops], axis=-1)


def _one_direct(links: list[ComplexArray]) -> ComplexArray:
    given = [link for link in links if link.any()] or [0 * links[0]]
    if any(np.any(link != given[0]) for link in given):
        raise ValueError(
            "the channels have different direct links, but the two ends have only one; "
            "give it with one channel and direct=None with the others"
        )
    return np.broadcast_to(given[0], np.broadcast_shapes(*(link.shape for link in links)))
