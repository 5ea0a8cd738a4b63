"""`evaluate`: hold what is given fixed, solve the rest, and score the result."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray, Shape
from rispp._methods.support import check_support
from rispp._model.active import ActiveSurface, check_surface
from rispp._model.design import Design, make_design
from rispp._model.links import Links, check_channel
from rispp._model.settings import Settings
from rispp._model.surface import Surface
from rispp._native import core
from rispp._solve.batch import batch_shape, check_streams, make_batch
from rispp._solve.combiner import least_error_precoder, match_streams, nmse, span
from rispp._solve.users import check_goal, warn_of_zero_channels, with_weight

#: The figures that the core gives for the channel behind a combiner.
_WITH_COMBINER = ("rate", "rates", "utility", "stationarity", "surface_power")


def evaluate(
    channel: Links,
    theta: ArrayLike,
    *,
    noise: ArrayLike | None = None,
    power: ArrayLike | None = None,
    precoder: ArrayLike | None = None,
    combiner: ArrayLike | None = None,
    num_streams: int | None = None,
    objective: str = "rate",
    weights: ArrayLike | None = None,
    user_noise: ArrayLike | None = None,
    surface: Surface | ActiveSurface | None = None,
    num_starts: int = 1,
    seed: ArrayLike = 0,
    threads: int | None = None,
) -> Design:
    """Score a given `theta`, with the best precoder and combiner unless those are given too.

    With all three arrays it scores a design on another channel, such as the true one after
    designing on an estimate. Batch axes of all arguments broadcast together.

    Parameters
    ----------
    channel : Channel, WidebandChannel, MultiUserChannel or Ensemble
    theta : (..., N) complex
        Reflection coefficients of modulus at most 1, unless the surface is active.
    noise, power
        Linear, as in `optimize`. Give either `power` or `precoder`.
    precoder : (..., Nt, Ns) complex
    combiner : (..., Nr, Ns) complex
        On a wideband channel both have the subcarriers on axis -3. With several users both have
        the users' axis before that: ``(..., K, Nt, Ns)``, and before that an ensemble's cells'.
    num_streams
        Ns. It defaults to that of the given arrays, or else to min(Nr, Nt).
    objective
        As in `optimize`: what the missing precoder is best for, and what `utility` means. For
        several users that precoder is a local optimum.
    weights, user_noise : (..., K)
        For several users, as in `optimize`.
    surface
        A `Surface` must allow `theta`. On an `ActiveSurface` the amplifiers' noise counts, and a
        missing precoder keeps within the surface's power. A given one warns if it does not.
    num_starts, seed
        For several users, the best of this many searches for the precoders is returned. `seed`
        draws their starts, as in `optimize`.
    threads
        Links scored at once, as in `optimize`.
    """
    check_channel(channel)
    if (power is None) == (precoder is None):
        raise ValueError("evaluate takes either power or precoder, since a precoder has its power")
    check_surface(surface, channel.num_elements)
    theta = channel._check_theta("theta", theta)
    given = {
        name: check_beams(name, array, rows, channel)
        for name, array, rows in (
            ("precoder", precoder, channel.num_tx),
            ("combiner", combiner, channel.num_rx),
        )
        if array is not None
    }
    num_starts, seed = checks.count("num_starts", num_starts), checks.seed(seed)
    if power is None and num_starts > 1:
        raise ValueError("a given precoder leaves nothing to search, so takes no num_starts")
    if power is None:
        power = channel._power_of(given["precoder"])
    settings = Settings(
        method="evaluate",
        power=checks.level("power", power, allow_zero=True),
        **check_goal(channel, objective, noise, weights, user_noise),
        num_streams=_count_streams(channel, given, num_streams),
        surface=surface,
        seed=seed if num_starts > 1 else None,
        num_starts=num_starts,
    )
    check_support(channel, settings)
    states = surface._check_setting(theta) if surface else None
    if surface is None:
        checks.passive("theta", theta, 1)
    if channel._measured:
        channel._measured.check(theta)
    batches = {name: array.shape[: -channel._ranks[1]] for name, array in given.items()}
    shape = batch_shape(channel, settings, theta=theta.shape[:-1], **batches)
    fields = score(channel, shape, settings, theta, given.get("precoder"), threads)
    if "combiner" in given:
        _hold_combiner(fields, channel, settings, given, threads)
    warn_of_zero_channels(fields, channel, settings)
    if states is not None:
        fields["state_indices"] = np.broadcast_to(states, fields["theta"].shape).copy()
    if surface and (excess := surface._excess(fields)):
        warnings.warn(f"with this precoder {excess}", stacklevel=2)
    return make_design(fields, settings)


def score(
    channel: Links,
    shape: Shape,
    settings: Settings,
    theta: ComplexArray,
    precoder: ComplexArray | None,
    threads: int | None,
) -> dict[str, Any]:
    """The fields of the design with this checked theta, and with the best precoder if None."""
    batch = make_batch(channel, shape, settings, threads)
    return core.evaluate(batch, settings._parameters(), theta, precoder)


def _hold_combiner(
    fields: dict[str, Any],
    channel: Links,
    settings: Settings,
    given: dict[str, ComplexArray],
    threads: int | None,
) -> None:
    """Put the given combiner into `fields`, with the best precoder for it if none was given."""
    shape, theta = fields["rate"].shape, fields["theta"]
    combiner = fields["combiner"]
    combiner[...] = given["combiner"]
    # The estimate holds only what lies in the combiner's span, where the noise is still white.
    rows = span(given["combiner"]).conj().mT
    seen = channel._with_hops((channel.tx_to_ris, rows @ channel.ris_to_rx, rows @ channel.direct))
    combined = combiner.conj().mT @ channel._effective(theta)
    if "precoder" not in given and settings.objective == "mse":
        fields["precoder"] = least_error_precoder(combined, shape, settings.power)
    elif "precoder" not in given:
        filled = score(seen, shape, settings, theta, None, threads)["precoder"]
        fields["precoder"] = match_streams(combined, filled)
    scored = score(seen, shape, settings, theta, fields["precoder"], threads)
    fields |= {name: scored[name] for name in _WITH_COMBINER if name in scored}
    if "utility" in fields and settings.objective != "rate":
        # A user whose combiner hears nothing still counts, so its cell is worth as much as silence.
        deaf = with_weight(fields["reached"] & ~scored["reached"], channel, settings)
        if deaf.any():
            heard = np.expand_dims(~deaf.any(axis=-1), tuple(range(-channel._ITEM_AXES - 1, 0)))
            rest = score(seen, shape, settings, theta, fields["precoder"] * heard, threads)
            fields["utility"] = rest["utility"]
    gains = channel._stream_gains(combined, fields["precoder"])
    fields["nmse"] = nmse(gains, combiner, shape, channel, settings)
    if isinstance(settings.surface, ActiveSurface):
        leaks = np.abs(combiner.conj().mT @ channel.ris_to_rx) ** 2
        leaks = leaks.mean(axis=tuple(range(len(shape), leaks.ndim - 1)))
        fields["nmse"] += settings.surface.noise * np.sum(leaks * np.abs(theta) ** 2, axis=-1)


def check_beams(name: str, value: ArrayLike, rows: int, channel: Links) -> ComplexArray:
    array = checks.complex_array(name, value, channel._ranks[1])
    array = array[:, None] if array.ndim == 1 else array
    users, band = channel._cell_shape + channel._user_shape, channel._band_shape
    fits_band = not band or array.shape[-3:-2] in ((), (1,), band)
    fits = fits_band and (not users or array.shape[: -channel._ITEM_AXES][-len(users) :] == users)
    if array.ndim < 2 or array.shape[-2] != rows or array.shape[-1] == 0 or not fits:
        hint = "; it would fit transposed" if fits and array.shape[-1:] == (rows,) else ""
        if not band and users and array.shape[-2:] == (rows, users[-1]):
            hint = f"; for one column per user pass {name}.mT[..., None]"
        expected = ", ".join(map(str, (*users, *band, rows, "Ns")))
        raise ValueError(f"{name} has shape {array.shape}, expected (..., {expected}){hint}")
    if np.any(np.abs(array) > 1e150):
        raise ValueError(f"{name} has entries above 1e150, whose power cannot be represented")
    return array


def _count_streams(channel: Links, given: dict[str, ComplexArray], num_streams: int | None) -> int:
    counts = {f"{name}'s columns": array.shape[-1] for name, array in given.items()}
    if num_streams is not None:
        counts["num_streams"] = checks.count("num_streams", num_streams)
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{name}: {number}" for name, number in counts.items())
        raise ValueError(f"the numbers of streams differ ({listed}), expected one number")
    return check_streams(channel, next(iter(counts.values()), None))
