"""Running a user's own function on each link of a batch, and scoring what it returns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.seeds import Stream
from rispp._base.types import ComplexArray, Shape
from rispp._methods import own
from rispp._methods.base import Fields
from rispp._methods.batched import is_batched
from rispp._model.batches import along_one_axis
from rispp._model.links import Links
from rispp._model.settings import PER_LINK, Settings
from rispp._model.surface import Surface
from rispp._solve.evaluate import check_beams, score
from rispp._solve.own_history import check_history, make_history


def solve_own(
    function: own.OwnMethod,
    channel: Links,
    shape: Shape,
    settings: Settings,
    threads: int | None,
    report: Callable[[int], None] | None,
    record_history: bool,
) -> Fields:
    """The function runs on the calling thread, since it need not be safe on several."""
    name, surface = str(settings.method), settings.surface or Surface()
    keys = own.declared(name, function, settings)
    links = channel._spread(shape)
    theta = np.empty((*shape, channel.num_elements), np.complex128)
    states, iterations = np.zeros(theta.shape, np.int64), np.zeros(shape, np.int64)
    precoders: dict[Shape, ComplexArray] = {}
    histories: dict[Shape, NDArray[Any]] = {}
    results = _call_on_batch(function, keys, links, settings) if is_batched(function) else None
    for number, index in enumerate(np.ndindex(shape)):
        if results is None:
            given = _arguments(settings, links, index, number)
            link = links[index] if shape else channel
            result = _call(function, link, {key: given[key] for key in keys}, name, index)
        else:
            result = results[number]
        with _in_result(name, index):
            setting, precoder, history = own.split_result(result, channel.num_elements)
            theta[index], indices = own.check_theta(setting, channel, surface)
            states[index] = 0 if indices is None else indices
            if precoder is not None:
                power = float(np.broadcast_to(settings.power, shape)[index])
                precoders[index] = _check_precoder(precoder, channel, settings, power)
            if history is not None:
                history = check_history(history, channel, settings)
                iterations[index] = len(history) - 1
                histories |= {index: history} if record_history else {}
        if report:
            report(number + 1)

    with _in_result(name):
        fields = _score(channel, shape, settings, theta, precoders, threads)
        if excess := surface._excess(fields):
            raise ValueError(excess)
        if record_history:
            fields["history"] = make_history(fields, histories, links, settings)
    fields["iterations"][...] = iterations
    if surface._has_states:
        fields["state_indices"] = states
    return fields


def _call(
    function: own.OwnMethod, links: Links, given: dict[str, Any], name: str, index: Shape = ()
) -> Any:
    try:
        return function(links, **given)
    except Exception as error:
        error.add_note(f"It was raised by method {name!r}{checks.in_link(index)}.")
        raise


def _call_on_batch(
    function: own.OwnMethod, keys: list[str], links: Links, settings: Settings
) -> list[Any]:
    """The links go along one axis, each with the arguments that it would get alone."""
    name, indices = str(settings.method), np.ndindex(links.batch_shape)
    each = [_arguments(settings, links, index, number) for number, index in enumerate(indices)]
    if not each:
        return []
    given = {key: each[0][key] for key in keys}
    for key in given.keys() & PER_LINK:
        given[key] = None if given[key] is None else np.array([one[key] for one in each])
    result = _call(function, along_one_axis(links)._with_whole_hops((len(each),)), given, name)
    with _in_result(name):
        return own.split_batch(result, len(each))


@contextmanager
def _in_result(name: str, index: Shape = ()) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        where = checks.in_link(index)
        raise ValueError(f"in the result of method {name!r}{where}, {error}") from None


def _arguments(settings: Settings, links: Links, index: Shape, number: int) -> dict[str, Any]:
    def pick(value: Any, item: Shape = ()) -> Any:
        if value is None:
            return None
        part = np.broadcast_to(value, links.batch_shape + item)[index]
        return part.copy() if item else part.item()

    users = links._user_shape
    weights = np.ones(users) if users and settings.weights is None else settings.weights
    return {
        "power": pick(settings.power),
        "noise": pick(settings.noise),
        "seed": Stream.METHOD.seed(pick(settings.seed), 0 if np.ndim(settings.seed) else number),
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
