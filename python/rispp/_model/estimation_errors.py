"""The hops that an estimator would report: the true ones plus Gaussian errors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rispp._base import checks
from rispp._base.seeds import Stream
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._model import cascade
from rispp._model.hops import Hops

if TYPE_CHECKING:
    from rispp._model.links import Links

MOST_ERROR_DB = 100


def hops_with_errors(channel: Links, error_db: ArrayLike, seed: Any) -> Hops:
    """Each hop gets CN(0, error * its mean power), where the mean is over one receiver's link."""
    spread = _relative_spread(error_db)
    has_seeds = not isinstance(seed, np.random.Generator | None)
    seed = checks.seed(seed) if has_seeds else seed
    batches = {"channel": channel.batch_shape, "error_db": spread.shape, "seed": np.shape(seed)}
    shape = checks.common_batch(batches)
    band = channel._band_shape
    users = shape + channel._cell_shape + channel._user_shape
    # A first hop that the users share has an axis of length 1 in place of theirs.
    is_shared = channel._ranks[0] < channel._ranks[1]
    incoming = np.expand_dims(channel.tx_to_ris, -3 - len(band)) if is_shared else channel.tx_to_ris
    senders = (*users[:-1], 1) if is_shared else users
    incoming, outgoing, direct = (
        np.broadcast_to(hop, leading + band + hop.shape[-2:])
        for hop, leading in zip(
            (incoming, channel.ris_to_rx, channel.direct), (senders, users, users), strict=True
        )
    )
    antennas: Any = outgoing.any(axis=-1) | direct.any(axis=-1)  # The other rows are padding.
    antennas = (antennas.any(axis=-2, keepdims=True) if band else antennas)[..., None]
    parts: list[tuple[ComplexArray, Any]] = [(incoming, True), (outgoing, antennas)]
    if channel._factored:
        parts = [(outgoing.mT[..., None] * incoming[..., None, :], antennas[..., None, :, :])]
    parts.append((direct, antennas))

    sizes = [math.prod(part.shape[len(shape) :]) for part, _ in parts]
    errors = np.split(_normals(seed, shape, sum(sizes)), np.cumsum(sizes)[:-1], axis=-1)
    *reflected, direct = (
        _add(part, present, own.reshape(part.shape) * _like(spread, shape, part), len(users))
        for (part, present), own in zip(parts, errors, strict=True)
    )
    if channel._factored and is_shared:
        reflected = list(cascade.factor_shared(reflected[0], len(users) - 1)[:2])
    elif channel._factored:
        reflected = list(cascade.factor(reflected[0])[:2])
    incoming, outgoing = reflected
    if channel._factored:
        outgoing = outgoing * antennas  # The decomposition leaves rounding errors there.
    return incoming.squeeze(len(users) - 1) if is_shared else incoming, outgoing, direct


def _relative_spread(error_db: ArrayLike) -> RealArray:
    decibels = checks.real_array("error_db", error_db)
    if (wrong := ~(decibels <= MOST_ERROR_DB)).any():
        expected = f"decibels up to {MOST_ERROR_DB}, such as -20, or -inf for no errors"
        raise checks.refusal("error_db", float(decibels[checks.first_index(wrong)]), expected)
    return np.asarray(10 ** (decibels / 20))


def _normals(seed: Any, shape: Shape, width: int) -> ComplexArray:
    """So many CN(0, 1) for each link. The seed that drew a channel gives other numbers here."""

    def generator(own: Any) -> np.random.Generator:
        if isinstance(own, int):
            own = Stream.ERRORS.sequence(own)
        return np.random.default_rng(own)

    numbers = np.empty((*shape, 2 * width))
    if np.ndim(seed):
        seeds = np.broadcast_to(seed, shape)
        for link in np.ndindex(shape):
            generator(int(seeds[link])).standard_normal(out=numbers[link])
    else:
        generator(seed).standard_normal(out=numbers)
    numbers *= math.sqrt(0.5)
    return numbers.view(np.complex128)


def _like(value: RealArray, batch: Shape, part: ComplexArray) -> RealArray:
    return np.broadcast_to(value, batch)[(..., *(None,) * (part.ndim - len(batch)))]


def _add(
    part: ComplexArray, present: NDArray[np.bool_], errors: ComplexArray, num_leading: int
) -> ComplexArray:
    """The errors are scaled by the RMS of the entries that are present, after the leading axes."""
    own = tuple(range(num_leading, part.ndim))
    count = np.broadcast_to(present, part.shape).sum(axis=own, keepdims=True)
    sizes = np.abs(part)
    largest = sizes.max(axis=own, keepdims=True)
    sizes /= np.where(largest > 0, largest, 1)  # So that no square underflows.
    rms = largest * np.sqrt(np.sum(sizes**2, axis=own, keepdims=True) / np.maximum(count, 1))
    return np.asarray(part + (rms * present) * errors)
