"""To and from Sionna's frequency responses. Nothing here imports Sionna.

Sionna has no surface, so each hop is a link of its own: the surface is an antenna array that
receives in ``tx_to_ris`` and transmits in ``ris_to_rx``. A response has Sionna's axes::

    ([batch,] num_rx, num_rx_ant, num_tx, num_tx_ant, num_time_steps, num_subcarriers)

**Normalising a hop silently ruins its relation to the others**, and ``Paths.cfr`` normalises delays
by default. Use `from_paths`, or pass ``normalize_delays=False`` and ``normalize=False`` yourself.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray
from rispp._model import responses
from rispp._model.cell import MultiUserChannel
from rispp._model.channel import WidebandChannel
from rispp._model.design import Design

__all__ = ["from_paths", "from_responses", "to_response"]


def from_paths(
    *,
    tx_to_ris: Any,
    ris_to_rx: Any,
    direct: Any = None,
    frequencies: ArrayLike,
    users: bool = False,
) -> Any:
    """The channel of three ``sionna.rt.Paths``, with their true delays and powers.

    `frequencies`, ``(K,)``, are the subcarriers' offsets from the carrier in Hz, as from
    ``sionna.rt.subcarrier_frequencies``. The result is that of `from_responses`, with the batch
    shape ``(num_rx, num_tx, 1)``, or ``(num_tx, 1)`` with `users`.
    """
    offsets = checks.real_array("frequencies", _array("frequencies", frequencies))
    if offsets.ndim != 1 or offsets.size == 0 or not np.isfinite(offsets).all():
        raise checks.refusal("frequencies", offsets, "a vector of finite offsets in Hz")

    def response(name: str, paths: Any) -> Any:
        if not hasattr(paths, "cfr"):
            expected = "a sionna.rt.Paths; for frequency responses use from_responses"
            raise checks.wrong_type(name, paths, expected)
        return paths.cfr(offsets, normalize_delays=False, normalize=False, out_type="numpy")

    return from_responses(
        tx_to_ris=response("tx_to_ris", tx_to_ris),
        ris_to_rx=response("ris_to_rx", ris_to_rx),
        direct=None if direct is None else response("direct", direct),
        users=users,
    )


def from_responses(
    *, tx_to_ris: Any, ris_to_rx: Any, direct: Any = None, users: bool = False
) -> Any:
    """The channel of three frequency responses, from Sionna RT or Sionna PHY.

    **No hop may be normalised**: pass ``normalize_delays=False`` and ``normalize=False`` to
    ``Paths.cfr``. That cannot be checked from the arrays.

    Each is an array, a tensor, or Dr.Jit's pair of real and imaginary parts. S surfaces of N
    elements each become one of S * N. A batch, time or subcarrier axis of length 1 is shared.

    Parameters
    ----------
    tx_to_ris : ``([batch,] S, N, num_tx, Nt, T, K)``
    ris_to_rx : ``([batch,] num_rx, Nr, S, N, T, K)``
    direct : ``([batch,] num_rx, Nr, num_tx, Nt, T, K)``, or None for a blocked direct link
    users
        Whether each transmitter serves all the receivers at once.

    Returns
    -------
    WidebandChannel
        Of batch shape ``([batch,] num_rx, num_tx, T)``. Each receiver, transmitter and time step
        is a link of its own, which gets its own `theta`.
    MultiUserChannel
        With `users`, of batch shape ``([batch,] num_tx, T)``.
    """
    given = {"tx_to_ris": tx_to_ris, "ris_to_rx": ris_to_rx}
    given |= {} if direct is None else {"direct": direct}
    hops = {name: _response(name, hop) for name, hop in given.items()}
    links = WidebandChannel(**responses.to_hops(hops))
    return links.as_users(-3) if checks.flag("users", users) else links


def to_response(
    channel: WidebandChannel | MultiUserChannel, design: Design, *, precoded: bool = False
) -> ComplexArray:
    """The frequency response through the designed surface, as Sionna's OFDM blocks take it.

    `channel` has the batch axes of `from_responses`, or none. It need not be the one that was
    designed for: a design for a slot's first symbol can be applied to all its symbols.

    Returns ``(batch, num_rx, Nr, num_tx, Nt, T, K)``, with a batch of 1 if there was none. With
    `precoded`, the precoder and its power are included, and the Ns streams replace the Nt antennas.
    For a cell those are all users' streams in turn, so that each receiver hears the others' too.
    """
    if not (isinstance(channel, WidebandChannel | MultiUserChannel) and channel._band_shape):
        raise checks.wrong_type("channel", channel, "a WidebandChannel")
    if not isinstance(design, Design):
        raise checks.wrong_type("design", design, "a rispp.Design")
    response = channel.effective(design.theta)
    if checks.flag("precoded", precoded):
        expected = (*design.theta.shape[:-1], *channel._matrix_axes, channel.num_tx)
        if design.precoder.shape[:-1] != expected:
            raise ValueError(
                f"the design's precoder has shape {design.precoder.shape}, expected "
                f"({', '.join(map(str, expected))}, Ns) for this channel"
            )
        precoder = design.precoder
        if channel._user_shape:
            precoder = np.concatenate(np.moveaxis(precoder, -4, 0), axis=-1)[..., None, :, :, :]
        response = response @ precoder
    if channel._user_shape and response.ndim != 5:
        response = np.moveaxis(response[(None,) * (6 - response.ndim)], -4, -6)
    links = response.shape[:-3]
    if len(links) not in (0, 3, 4):
        raise ValueError(
            f"the channel and the design have the batch shape {links}, expected "
            "([batch,] num_rx, num_tx, num_time_steps) as from from_responses, or one link"
        )
    response = response.reshape((1,) * (7 - response.ndim) + response.shape)
    return np.ascontiguousarray(np.moveaxis(response, (-2, -1), (-5, -3)))


def _array(name: str, value: Any) -> Any:
    if hasattr(value, "detach"):  # A PyTorch tensor, perhaps on a GPU or with a gradient.
        value = value.detach().cpu().resolve_conj()
    return checks.numeric_array(name, value)


def _response(name: str, value: Any) -> ComplexArray:
    if hasattr(value, "cfr"):
        raise TypeError(f"{name} is a Paths, expected a frequency response; use from_paths")
    # NumPy would read Dr.Jit's (real, imaginary) as a batch of two.
    if isinstance(value, tuple | list) and [_is_drjit(part) for part in value] == [True, True]:
        value = _array(name, value[0]) + 1j * _array(name, value[1])
    elif isinstance(value, tuple):
        raise ValueError(
            f"{name} is a tuple, expected a frequency response; for an impulse response (a, tau) "
            "use sionna.phy.channel.cir_to_ofdm_channel"
        )
    array = _array(name, value)
    if array.ndim not in (6, 7):
        raise ValueError(f"{name} has shape {array.shape}, expected Sionna's {responses.AXES}")
    return checks.complex_array(name, array, array.ndim)


def _is_drjit(value: Any) -> bool:
    return type(value).__module__.startswith("drjit")
