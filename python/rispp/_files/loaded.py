"""A channel from arrays whose axes are settled, with the words that say how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError
from rispp._base.text import size_text
from rispp._model.cell import MultiUserChannel
from rispp._model.channel import Channel, WidebandChannel
from rispp._model.links import HOP_NAMES, Links


@dataclass(frozen=True)
class Loaded:
    channel: Links
    #: The selector that each hop or the cascade came from, and how it was read. A blocked link
    #: has neither.
    selectors: dict[str, str]
    notes: dict[str, str]
    #: The number of subcarriers, if they are known as such and yet are links of their own.
    separate_subcarriers: int | None = None


def user_axis(batch_rank: int, users: str | None, named: int | None = None) -> int | None:
    """The users' axis from the end at which they are said to be, or from the axes' names."""
    if users is None:
        return named
    if batch_rank < 1:
        raise wrong_users(users, "the hops have no batch axis to hold the users")
    axis = 0 if users == "first" else batch_rank - 1
    if named not in (None, axis):
        raise wrong_users(users, "the axes have user elsewhere; give one of them")
    return axis


def wrong_users(users: str | None, reason: str) -> ArgumentError:
    return ArgumentError(Argument("users"), f" is {users!r}, but {reason}")


def with_users(
    links: Channel | WidebandChannel, axis: int | None
) -> Channel | WidebandChannel | MultiUserChannel:
    return links if axis is None else links.as_users(axis)


def build(
    arrays: Mapping[str, NDArray[Any]], wideband: bool, factored: bool
) -> Channel | WidebandChannel:
    kind = WidebandChannel if wideband else Channel
    names = [name for name in HOP_NAMES if name in arrays]
    if wideband and all(hop.ndim == 2 for hop in arrays.values()):
        shapes = ", ".join(size_text(arrays[name].shape) for name in names)
        raise ValueError(
            f"a wideband channel needs an axis of subcarriers, but the hops are {shapes}"
        )
    hops = [checks.complex_array(name, arrays[name], kind._ITEM_AXES) for name in names]
    # The axes are settled here, so the constructor's doubts about them do not apply.
    matrices = [hop[None] if hop.ndim == 2 else hop for hop in hops]
    checked = kind(**dict(zip(names, matrices, strict=True)))
    kept = [new.reshape(old.shape) for new, old in zip(checked._hops, hops, strict=False)]
    direct = kept[2] if kept[2:] else checked.direct
    return checked._from_checked((kept[0], kept[1], direct), factored)
