"""What every kind of channel shares: three hops, and the batch of links that they span."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray, PerLink, Shape
from rispp._model.estimation_errors import hops_with_errors
from rispp._model.features import Feature
from rispp._model.hops import Hops
from rispp._model.indexing import BatchIndex
from rispp._model.kinds import LINK
from rispp._model.measured import Measured

HOP_NAMES = ("tx_to_ris", "ris_to_rx", "direct")


class Links:
    #: The trailing axes of `tx_to_ris` that belong to one link: 3 with subcarriers.
    _ITEM_AXES: int
    #: Whether the surface's two hops are factors of a cascade: only their product is the true one.
    _factored = False
    #: Of an estimate from a grouped surface, which holds for those groups alone.
    _measured: Measured | None = None
    _kind = LINK
    _residual: PerLink = None
    #: The axes of an ensemble's cells, of the users and of the subcarriers, each empty if there is
    #: none. An ensemble's links count as users.
    _cell_shape: Shape = ()
    _user_shape: Shape = ()
    _band_shape: Shape
    _batch_shape: Shape

    def _set_hops(self, hops: Hops) -> None:
        self._hops = (hops[0].view(), hops[1].view(), hops[2].view())
        for hop in self._hops:
            hop.flags.writeable = False

    def _with_hops(self, hops: Hops) -> Self:
        """A channel of this kind with other hops, which are checked."""
        channel = type(self).__new__(type(self))
        channel.__dict__.update(self.__dict__)
        channel._residual = None
        channel._set_hops(hops)
        return channel

    def _state(self) -> dict[str, Any] | None:
        """What a pickle needs beyond the hops, in plain types."""
        if self._measured is None and self._residual is None:
            return None
        return {"measured": self._measured and tuple(self._measured), "residual": self._residual}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._measured = state["measured"] and Measured(*state["measured"])
        self._residual = state["residual"]

    def _spread(self, shape: Shape) -> Self:
        """This channel, repeated without a copy to a batch of that shape."""
        return self if shape == self.batch_shape else self._with_whole_hops(shape)

    def _with_whole_hops(self, shape: Shape) -> Self:
        """As `_spread`, and even a hop that the links share gets the batch's axes."""
        full = (1,) * len(self._band_shape)  # A flat hop may lack that axis.
        incoming, outgoing, direct = (
            np.broadcast_to(hop, shape + (full + hop.shape)[-rank:])
            for hop, rank in zip(self._hops, self._ranks, strict=True)
        )
        return self._with_hops((incoming, outgoing, direct))

    @property
    def _matrix_axes(self) -> Shape:
        """The axes between the batch's and a precoder's, a combiner's or an effective channel's."""
        return self._cell_shape + self._user_shape + self._band_shape

    @property
    def _num_receivers(self) -> int:
        return math.prod(self._user_shape)

    @property
    def _features(self) -> list[Feature]:
        features = [*self._kind.features]
        if self._band_shape:
            features.append(Feature.WIDEBAND)
        if self._factored:
            features.append(Feature.CASCADED)
        return features

    def _stacked(self, hops: Hops) -> Hops:
        """From hops that are shaped as its own to those of the one link that the core sees."""
        return hops

    def _power_of(self, precoder: ComplexArray) -> Any:
        """What counts against ``power``, for precoders with all of a design's axes."""
        power = np.sum(np.abs(precoder) ** 2, axis=(-2, -1))
        return power.mean(axis=-1) if self._band_shape and power.ndim else power

    def _stream_gains(self, combined: ComplexArray, precoder: ComplexArray) -> ComplexArray:
        """From the symbols to their estimates, where `combined` is ``combiner^H H_eq``."""
        return combined @ precoder

    @property
    def _ranks(self) -> tuple[int, int, int]:
        """The trailing axes of each hop that belong to one link."""
        with_users = 2 + len(self._matrix_axes)
        return self._ITEM_AXES, with_users, with_users

    @property
    def tx_to_ris(self) -> ComplexArray:
        """Transmitter to surface, ``(..., N, Nt)``. A hop that the links share is not repeated."""
        return self._hops[0]

    @property
    def ris_to_rx(self) -> ComplexArray:
        """Surface to receiver, ``(..., Nr, N)``, or to each user, ``(..., K, Nr, N)``."""
        return self._hops[1]

    @property
    def direct(self) -> ComplexArray:
        """Transmitter to receiver, ``(..., Nr, Nt)``, or to each user. A blocked link is zeros."""
        return self._hops[2]

    @property
    def num_rx(self) -> int:
        """Nr, the number of antennas of the receiver, or of each user."""
        return int(self._hops[1].shape[-2])

    @property
    def num_tx(self) -> int:
        """Nt, the number of transmit antennas."""
        return int(self._hops[0].shape[-1])

    @property
    def num_elements(self) -> int:
        """N, the number of elements of the surface."""
        return int(self._hops[0].shape[-2])

    @property
    def batch_shape(self) -> Shape:
        """The leading axes to which the hops broadcast, which are ``()`` for one link."""
        return self._batch_shape

    @property
    def residual(self) -> PerLink:
        """The power of a response's error after `estimate_channel` with spare patterns, or None."""
        return self._residual

    def effective(self, theta: ArrayLike) -> ComplexArray:
        """``direct + ris_to_rx @ diag(theta) @ tx_to_ris`` for `theta` of shape ``(..., N)``.

        Returns ``(..., Nr, Nt)``, with the axes of the users and the subcarriers before the
        matrix if the channel has them.
        """
        checked = self._check_theta("theta", theta)
        checks.common_batch({"channel": self.batch_shape, "theta": checked.shape[:-1]})
        if self._measured:
            self._measured.check(checked)
        return self._effective(checked)

    def _effective(self, theta: ComplexArray) -> ComplexArray:
        row = np.expand_dims(theta, tuple(range(-self._ranks[1], -1)))
        incoming = self.tx_to_ris
        if self._ranks[0] < self._ranks[1]:
            incoming = np.expand_dims(incoming, -self._ITEM_AXES - 1)
        return self.direct + (self.ris_to_rx * row) @ incoming

    def with_errors(
        self, *, error_db: ArrayLike, seed: ArrayLike | np.random.Generator | None = None
    ) -> Self:
        """An estimate of this channel: each entry of each hop plus an independent Gaussian error.

        A hop of zeros stays zero, and so do the rows that pad a user with fewer antennas. A channel
        that was made from a cascade gets the errors on that cascade, and then keeps the part of
        rank one, as `Channel.from_cascaded` does.

        Parameters
        ----------
        error_db : float, or an array that broadcasts with the batch
            The errors' power over the mean power of that hop's entries, in that link and for each
            user apart. ``-inf`` is no error.
        seed : int, an array with one for each link, a Generator, or None for fresh entropy
            One seed gives the same errors, scaled, at every `error_db`. They are independent of a
            channel that was drawn from the same int.
        """
        return self._with_hops(hops_with_errors(self, error_db, seed))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the hops, atomically, to a ``.mat``, ``.npz`` or ``.h5`` file for `load_channel`.

        A ``.mat`` file has the batch axes last.
        """
        from rispp._files.saved.channel import save_channel

        save_channel(self, path)

    def _check_theta(self, name: str, theta: ArrayLike, stacklevel: int = 3) -> ComplexArray:
        array = checks.complex_array(name, theta, 1)
        size = self.num_elements
        if array.shape[-1:] != (size,):
            hint = "; it would fit transposed" if array.shape[-2:-1] == (size,) else ""
            raise ValueError(f"{name} has shape {array.shape}, expected (..., {size}){hint}")
        if size > 1 and array.shape[-2:] == (size, size) and _is_diagonal(array):
            warnings.warn(
                f"{name} is a diagonal matrix, and is taken as a batch of {size} settings with one "
                "element on in each. For diag(theta), pass its diagonal; for such a batch, pass "
                f"{name}[..., None, :] to avoid this warning",
                stacklevel=stacklevel,
            )
        return array

    def __getitem__(self, index: Any) -> Self:
        """The links that `index` picks from the batch axes, as in NumPy."""
        if not self.batch_shape:
            raise IndexError("this channel is one link, with no batch axis to index")
        picked = BatchIndex(self.batch_shape, index)

        def pick(hop: ComplexArray, rank: int) -> ComplexArray:
            # A hop without batch axes stays shared, since another hop carries the batch.
            return hop if hop.ndim <= rank else picked.of_shared(hop, rank)

        incoming, outgoing, direct = map(pick, self._hops, self._ranks)
        return self._with_hops((incoming, outgoing, direct))

    def __len__(self) -> int:
        if not self.batch_shape:
            raise TypeError("this channel is one link, with no batch axis")
        return self.batch_shape[0]

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        users = "".join(f"num_cells={count}, " for count in self._cell_shape)
        users += "".join(f"num_users={count}, " for count in self._user_shape)
        sizes = f"num_rx={self.num_rx}, num_tx={self.num_tx}, num_elements={self.num_elements}"
        band = "".join(f", num_subcarriers={count}" for count in self._band_shape)
        return f"{type(self).__name__}({users}{sizes}{band}, batch_shape={self.batch_shape})"


def _is_diagonal(matrices: ComplexArray) -> bool:
    return bool(0 < np.count_nonzero(matrices.diagonal(0, -2, -1)) == np.count_nonzero(matrices))


def check_channel(channel: Any) -> None:
    if not isinstance(channel, Links):
        expected = "rispp.Channel(tx_to_ris=..., ris_to_rx=..., direct=...)"
        raise checks.wrong_type("channel", channel, expected)


def check_one_user(channel: Any, function: str) -> None:
    check_channel(channel)
    if channel._user_shape:
        raise ValueError(
            f"{function} does not support {channel._kind.channel}; it is for one receiver"
        )
