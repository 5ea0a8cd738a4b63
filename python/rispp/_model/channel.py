"""The three hops of a link, or of a batch of links."""

from collections.abc import Iterator
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray, Shape
from rispp._model import cascade
from rispp._model.hops import Hops, check_direct, check_hops

HOP_NAMES = ("tx_to_ris", "ris_to_rx", "direct")


class BaseChannel:
    """What narrowband and wideband channels share."""

    #: The trailing axes of a hop that belong to one link.
    _ITEM_AXES: ClassVar[int]
    #: Whether the surface's two hops are factors of a cascade: only their product is the true one.
    _factored = False

    def __init__(
        self, *, tx_to_ris: ArrayLike, ris_to_rx: ArrayLike, direct: ArrayLike | None = None
    ) -> None:
        self._set_hops(check_hops(tx_to_ris, ris_to_rx, direct, self._ITEM_AXES))

    def _set_hops(self, hops: Hops) -> None:
        self._hops = (hops[0].view(), hops[1].view(), hops[2].view())
        for hop in self._hops:
            hop.flags.writeable = False
        leading = checks.common_batch(
            {name: hop.shape[:-2] for name, hop in zip(HOP_NAMES, hops, strict=True)}
        )
        split = len(leading) - (self._ITEM_AXES - 2)
        if split < 0 or 0 in leading[split:]:
            raise ValueError(
                "a WidebandChannel needs subcarriers on axis -3, but the hops have shapes "
                + ", ".join(str(hop.shape) for hop in hops)
            )
        self._batch_shape, self._band_shape = leading[:split], leading[split:]

    @classmethod
    def _from_checked(cls, hops: Hops, factored: bool = False) -> Self:
        channel = cls.__new__(cls)
        channel._set_hops(hops)
        channel._factored = factored
        return channel

    @property
    def tx_to_ris(self) -> ComplexArray:
        """Transmitter to surface, ``(..., N, Nt)``. A hop that the links share is not repeated."""
        return self._hops[0]

    @property
    def ris_to_rx(self) -> ComplexArray:
        """Surface to receiver, ``(..., Nr, N)``."""
        return self._hops[1]

    @property
    def direct(self) -> ComplexArray:
        """Transmitter to receiver, ``(..., Nr, Nt)``. A blocked link is a matrix of zeros."""
        return self._hops[2]

    @property
    def num_rx(self) -> int:
        """Nr, the number of receive antennas."""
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
        """The leading axes to which the hops broadcast: ``()`` for one link."""
        return self._batch_shape

    def effective(self, theta: ArrayLike) -> ComplexArray:
        """``direct + ris_to_rx @ diag(theta) @ tx_to_ris`` for `theta` of shape ``(..., N)``.

        Returns ``(..., Nr, Nt)``, with the subcarriers on axis -3 if the channel has them.
        """
        checked = self._check_theta("theta", theta)
        checks.common_batch({"channel": self.batch_shape, "theta": checked.shape[:-1]})
        row = np.expand_dims(checked, tuple(range(-self._ITEM_AXES, -1)))
        return self.direct + (self.ris_to_rx * row) @ self.tx_to_ris

    def save(self, path: str | PathLike[str]) -> None:
        """Write the hops, atomically, to a ``.mat``, ``.npz`` or ``.h5`` file for `load_channel`.

        A ``.mat`` file has the batch axes last.
        """
        from rispp._files.saved.channel import save_channel

        save_channel(self, path)

    def _check_theta(self, name: str, theta: ArrayLike) -> ComplexArray:
        array = checks.complex_array(name, theta, 1)
        size = self.num_elements
        if array.shape[-1:] != (size,):
            hint = "; it would fit transposed" if array.shape[-2:-1] == (size,) else ""
            raise ValueError(f"{name} has shape {array.shape}, expected (..., {size}){hint}")
        return array

    def __getitem__(self, index: Any) -> Self:
        """The links that `index` picks from the batch axes, as in NumPy."""
        if not self.batch_shape:
            raise IndexError("this channel is one link, with no batch axis to index")
        index = index if isinstance(index, tuple) else (index,)
        np.broadcast_to(False, self.batch_shape)[index]  # Raises for too many indices.
        whole_item = (slice(None),) * self._ITEM_AXES

        def pick(hop: ComplexArray) -> ComplexArray:
            item = (1, *hop.shape)[-self._ITEM_AXES :]
            part: ComplexArray = np.broadcast_to(hop, self.batch_shape + item)[index + whole_item]
            return part

        # A hop with no batch axes stays shared, as long as another hop carries the batch.
        picked = [hop if hop.ndim <= self._ITEM_AXES else pick(hop) for hop in self._hops]
        return self._from_checked((picked[0], picked[1], picked[2]), self._factored)

    def __len__(self) -> int:
        if not self.batch_shape:
            raise TypeError("this channel is one link, with no batch axis")
        return self.batch_shape[0]

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_checked, (self._hops, self._factored)  # Stored pickles use that name.

    def __repr__(self) -> str:
        sizes = f"num_rx={self.num_rx}, num_tx={self.num_tx}, num_elements={self.num_elements}"
        band = "".join(f", num_subcarriers={count}" for count in self._band_shape)
        return f"{type(self).__name__}({sizes}{band}, batch_shape={self.batch_shape})"


class Channel(BaseChannel):
    """A narrowband link, ``H_eq = direct + ris_to_rx @ diag(theta) @ tx_to_ris``, or a batch.

    No hop is conjugated or transposed. Entries are linear amplitudes, real or complex. Leading
    axes are a batch and broadcast as in NumPy. A 1-D hop is a single antenna. A ``complex128``
    array is viewed and not copied, so a later change to it changes the channel.

    Parameters
    ----------
    tx_to_ris : (..., N, Nt)
    ris_to_rx : (..., Nr, N)
    direct : (..., Nr, Nt), or None for a blocked direct link
    """

    _ITEM_AXES = 2

    @classmethod
    def from_cascaded(cls, *, cascaded: ArrayLike, direct: ArrayLike | None = None) -> Self:
        """The link ``H_eq = direct + sum(theta[n] * cascaded[n])``, as an estimator knows it.

        Each element's matrix is split into a column of `ris_to_rx` and a row of `tx_to_ris`. Those
        give the same link on a passive surface, but are not the true hops. Only the matrix's part
        of rank one is kept, with a warning if that leaves out over 5% of a link's cascaded power.

        Parameters
        ----------
        cascaded : (..., N, Nr, Nt)
        direct : (..., Nr, Nt), or None for a blocked direct link
        """
        incoming, outgoing = cascade.hops_of(cascaded)
        return cls._from_checked(
            (incoming, outgoing, check_direct(direct, incoming, outgoing)), True
        )


class WidebandChannel(BaseChannel):
    """A link whose K subcarriers share one `theta`, or a batch of such links.

    It is a `Channel` with the subcarriers on axis -3. A hop without that axis, or with one of
    length 1, is flat across the band. Each subcarrier gets its own precoder and combiner,
    ``power`` is the mean per subcarrier, and the rate is the mean too.

    Parameters
    ----------
    tx_to_ris : (..., K, N, Nt)
    ris_to_rx : (..., K, Nr, N)
    direct : (..., K, Nr, Nt), or None for a blocked direct link
    """

    _ITEM_AXES = 3

    @property
    def num_subcarriers(self) -> int:
        """K, the number of subcarriers."""
        return self._band_shape[0]


def check_channel(channel: Any) -> None:
    if not isinstance(channel, BaseChannel):
        raise TypeError(
            f"channel is of type {type(channel).__name__}, expected "
            "rispp.Channel(tx_to_ris=..., ris_to_rx=..., direct=...)"
        )
