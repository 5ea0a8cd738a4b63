"""The hops from one transmitter to several users, or a batch of such cells."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray
from rispp._model.ensemble import Ensemble
from rispp._model.hops import Hops, check_hops
from rispp._model.kinds import CELL
from rispp._model.links import HOP_NAMES, Links


class MultiUserChannel(Links):
    """One transmitter that serves K users at once through one surface, or a batch of such cells.

    User k has ``H_k = direct[k] + ris_to_rx[k] @ diag(theta) @ tx_to_ris``, and treats the others'
    signals as noise. A user with fewer antennas than Nr has rows of zeros. Leading axes are a
    batch. `WidebandChannel.as_users` gives a cell with subcarriers, whose axis follows the users'.

    Parameters
    ----------
    tx_to_ris : (..., N, Nt)
    ris_to_rx : (..., K, Nr, N)
    direct : (..., K, Nr, Nt), or None if every direct link is blocked
    """

    _ITEM_AXES = 2
    _kind = CELL

    def __init__(
        self, *, tx_to_ris: ArrayLike, ris_to_rx: ArrayLike, direct: ArrayLike | None = None
    ) -> None:
        self._set_hops(_check_hops(tx_to_ris, ris_to_rx, direct))

    def _set_hops(self, hops: Hops) -> None:
        """Every hop gets all of a link's axes, and the users' axis its whole length."""
        ranks = (self._ITEM_AXES, self._ITEM_AXES + 1, self._ITEM_AXES + 1)
        full = [_with_axes(hop, rank) for hop, rank in zip(hops, ranks, strict=True)]
        self._batch_shape = checks.common_batch(
            {name: h.shape[:-r] for name, h, r in zip(HOP_NAMES, full, ranks, strict=True)}
        )
        self._band_shape = np.broadcast_shapes(*(hop.shape[-ranks[0] : -2] for hop in full))
        self._user_shape = np.broadcast_shapes(*((hop.shape[-ranks[1]],) for hop in full[1:]))
        outgoing, direct = (_with_length(hop, -ranks[1], self.num_users) for hop in full[1:])
        super()._set_hops((full[0], outgoing, direct))

    @classmethod
    def _from_checked(cls, hops: Hops, factored: bool, wideband: bool) -> Self:
        cell = cls.__new__(cls)
        cell._ITEM_AXES, cell._factored = 2 + wideband, factored
        cell._set_hops(hops)
        return cell

    @property
    def num_users(self) -> int:
        """K, the number of users."""
        return self._num_receivers

    @property
    def num_subcarriers(self) -> int | None:
        """The number of subcarriers, or None on a narrowband cell."""
        return self._band_shape[0] if self._band_shape else None

    def as_ensemble(self) -> Ensemble:
        """The cells along the last batch axis, as an `Ensemble` that shares one setting."""
        return Ensemble(self)

    def _stacked(self, hops: Hops) -> Hops:
        """The hops of the one link whose receive antennas are those of all users, in turn."""

        def stack(hop: ComplexArray) -> ComplexArray:
            by_user = hop.swapaxes(-4, -3) if self._band_shape else hop
            *leading, num_users, rows, cols = by_user.shape
            return by_user.reshape(*leading, num_users * rows, cols)

        return hops[0], stack(hops[1]), stack(hops[2])

    def _power_of(self, precoder: ComplexArray) -> Any:
        return super()._power_of(precoder).sum(axis=-1)

    def _stream_gains(self, combined: ComplexArray, precoder: ComplexArray) -> ComplexArray:
        """Over all users' streams, each of which also leaks into the others' estimates."""
        rows, columns = (np.moveaxis(each, -self._ranks[1], -3) for each in (combined, precoder.mT))
        stacked = (*rows.shape[:-3], rows.shape[-3] * rows.shape[-2], rows.shape[-1])
        return rows.reshape(stacked) @ columns.reshape(stacked).mT

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._hops, self._factored, bool(self._band_shape)
        return self._from_checked, arguments, self._state()


def users_on_rows(links: Links) -> MultiUserChannel:
    def split(hop: ComplexArray) -> ComplexArray:
        rows = _with_axes(hop, links._ITEM_AXES)[..., None, :]
        return np.moveaxis(rows, -3, -links._ITEM_AXES - 1)

    hops = (links.tx_to_ris, split(links.ris_to_rx), split(links.direct))
    return MultiUserChannel._from_checked(hops, links._factored, bool(links._band_shape))


def users_on_axis(links: Links, axis: int) -> MultiUserChannel:
    rank, item = len(links.batch_shape), links._ITEM_AXES
    if rank == 0:
        raise ValueError(
            "this channel is one link, with no batch axis to hold the users; as_users('rows') "
            "makes a user of each receive antenna"
        )
    place = checks.count("axis", axis, -rank, rank - 1) % rank
    num_users = links.batch_shape[place]
    if num_users == 0:
        raise ValueError(f"axis {axis} of the batch is empty, expected at least one user")
    incoming, outgoing, direct = (
        np.moveaxis(_with_axes(hop, rank + item), place, rank - 1) for hop in links._hops
    )
    shared = np.take(incoming, [0], rank - 1) if incoming.shape[rank - 1] > 1 else incoming
    if shared is not incoming and np.any(incoming != shared):
        raise ValueError(
            f"tx_to_ris varies along axis {axis} of the batch {links.batch_shape}, but the users "
            "of a cell share it; choose the axis that holds the users"
        )
    hops = (shared.squeeze(rank - 1), _with_length(outgoing, rank - 1, num_users), direct)
    return MultiUserChannel._from_checked(hops, links._factored, bool(links._band_shape))


def _with_axes(hop: ComplexArray, count: int) -> ComplexArray:
    return hop[(None,) * (count - hop.ndim)]


def _with_length(hop: ComplexArray, axis: int, length: int) -> ComplexArray:
    shape = list(hop.shape)
    shape[axis] = length
    return np.broadcast_to(hop, shape)


def _check_hops(tx_to_ris: ArrayLike, ris_to_rx: ArrayLike, direct: ArrayLike | None) -> Hops:
    incoming = checks.complex_array("tx_to_ris", tx_to_ris, 2)
    incoming = incoming[:, None] if incoming.ndim == 1 else incoming
    outgoing = _per_user("ris_to_rx", ris_to_rx, "N", incoming)
    given = None if direct is None else _per_user("direct", direct, "Nt", incoming)
    if given is not None and given.shape[-3] != outgoing.shape[-3]:
        raise ValueError(
            f"ris_to_rx has shape {outgoing.shape} and direct has shape {given.shape}, expected "
            "(..., K, Nr, N) and (..., K, Nr, Nt) with the same number of users K"
        )
    return check_hops(incoming, outgoing, given, 2, doubt_stacks=False)


def _per_user(name: str, value: ArrayLike, columns: str, incoming: ComplexArray) -> ComplexArray:
    hop = checks.complex_array(name, value, 3)
    one_antenna = f"; for users of one antenna pass {name}[..., None, :]"
    if hop.ndim < 3 or 0 in hop.shape[-3:]:
        hint = one_antenna if hop.ndim == 2 else ""
        raise ValueError(f"{name} has shape {hop.shape}, expected (..., K, Nr, {columns}){hint}")
    if hop.ndim == incoming.ndim and hop.shape[-3] == incoming.shape[-3] > 1:
        raise ValueError(
            f"{name} has shape {hop.shape} and tx_to_ris has shape {incoming.shape}, so axis -3 "
            f"could be the draws or the users{one_antenna}, and for users that all "
            f"{hop.shape[-3]} cells share pass {name}[..., None, :, :, :]"
        )
    return hop
