"""Running a user's own function on each link of a batch, and scoring what it returns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import ComplexArray, Shape
from rispp._methods import own
from rispp._methods.base import Fields
from rispp._model.links import Links
from rispp._model.settings import Settings
from rispp._model.surface import Surface
from rispp._solve.evaluate import check_beams, score


def solve_own(
    function: own.OwnMethod,
    channel: Links,
    shape: Shape,
    settings: Settings,
    threads: int | None,
    report: Callable[[int], None] | None,
) -> Fields:
    """The function runs on the calling thread, since it need not be safe on several."""
    name, surface = str(settings.method), settings.surface or Surface()
    keys = own.declared(name, function, settings)
    links = channel._spread(shape)
    theta = np.empty((*shape, channel.num_elements), np.complex128)
    states = np.zeros(theta.shape, np.int64)
    precoders: dict[Shape, ComplexArray] = {}
    for number, index in enumerate(np.ndindex(shape)):
        link = links[index] if shape else channel
        given = _arguments(settings, link, shape, index, number)
        try:
            result = function(link, **{key: given[key] for key in keys})
        except Exception as error:
            error.add_note(f"It was raised by method {name!r}{checks.in_link(index)}.")
            raise
        try:
            setting, precoder = own.split_result(result, channel.num_elements)
            theta[index], indices = own.check_theta(setting, link, surface)
            states[index] = 0 if indices is None else indices
            if precoder is not None:
                precoders[index] = _check_precoder(precoder, link, settings, given["power"])
        except ValueError as error:
            where = checks.in_link(index)
            raise ValueError(f"in the result of method {name!r}{where}, {error}") from None
        if report:
            report(number + 1)

    try:
        fields = _score(channel, shape, settings, theta, precoders, threads)
        if excess := surface._excess(fields):
            raise ValueError(excess)
    except ValueError as error:
        raise ValueError(f"in the result of method {name!r}, {error}") from None
    if surface._has_states:
        fields["state_indices"] = states
    return fields


def _arguments(
    settings: Settings, link: Links, shape: Shape, index: Shape, number: int
) -> dict[str, Any]:
    def pick(value: Any, item: Shape = ()) -> Any:
        if value is None:
            return None
        part = np.broadcast_to(value, shape + item)[index]
        return part.copy() if item else part.item()

    users = link._user_shape
    weights = np.ones(users) if users and settings.weights is None else settings.weights
    return {
        "power": pick(settings.power),
        "noise": pick(settings.noise),
        "seed": own.own_seed(pick(settings.seed), 0 if np.ndim(settings.seed) else number),
        "surface": settings.surface or Surface(),
        "weights": pick(weights, users),
        "user_noise": pick(settings.user_noise, users),
        "objective": settings.objective,
        "num_streams": settings.num_streams,
    }


def _check_precoder(value: Any, link: Links, settings: Settings, power: float) -> ComplexArray:
    """With every axis of a design's, and zero columns for the streams that it leaves out."""
    precoder = check_beams("precoder", value, link.num_tx, link)
    shape = (*link._matrix_axes, link.num_tx, settings.num_streams)
    if precoder.ndim > len(shape) or precoder.shape[-1] > shape[-1]:
        raise ValueError(f"precoder has shape {precoder.shape}, expected {shape}")
    whole = np.zeros(shape, np.complex128)
    whole[..., : precoder.shape[-1]] = precoder
    own.check_power(float(link._power_of(whole)), power)
    return whole


def _score(
    channel: Links,
    shape: Shape,
    settings: Settings,
    theta: ComplexArray,
    precoders: dict[Shape, ComplexArray],
    threads: int | None,
) -> Fields:
    """The links without a precoder get the best one."""
    if precoders and len(precoders) == np.prod(shape):
        stacked = np.array(list(precoders.values()))
        whole = stacked.reshape(shape + stacked.shape[1:])
        return score(channel, shape, settings, theta, whole, threads)
    fields = score(channel, shape, settings, theta, None, threads)
    if not precoders:
        return fields
    for index, precoder in precoders.items():
        fields["precoder"][index] = precoder
    return score(channel, shape, settings, theta, fields["precoder"], threads)
