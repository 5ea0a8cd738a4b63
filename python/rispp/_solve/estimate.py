"""`estimate_channel`: from what was received under some settings to a channel."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray
from rispp._generate.patterns import Patterns
from rispp._model import cascade
from rispp._model.allowed import group_labels
from rispp._model.channel import Channel, WidebandChannel
from rispp._model.measured import ONLY_ITS_STATES, Measured
from rispp._model.surface import Surface, check_passive
from rispp._solve.least_squares import fit
from rispp._solve.phase_retrieval import fit_amplitudes, two_states

#: The share of the measurements' variance below which a fit is doubted.
_LEAST_EXPLAINED = 0.2


def estimate_channel(
    *,
    patterns: Patterns | ArrayLike,
    responses: ArrayLike | None = None,
    powers: ArrayLike | None = None,
    surface: Surface | None = None,
    users: bool = False,
    wideband: bool = False,
) -> Any:
    """The channel that best explains the responses, or the powers, measured under some patterns.

    It fits the direct link and each element's cascade by least squares, cuts each cascade to rank
    one, and fits the direct link again. The hops give the right link on a passive surface, but are
    not the true ones. Powers are fitted by phase retrieval. It warns if the fit explains little.

    Parameters
    ----------
    patterns : (T, N) complex, or what `training_patterns` returned
        The surface's true coefficients in each measurement.
    responses : (..., T, Nr, Nt) complex
        The effective channel in each. For one antenna at each end, ``(T,)`` will do.
    powers : (..., T)
        In place of `responses`: the linear received powers, with one antenna at each end. They need
        4 random patterns for each control, and 8 are better. If the patterns use only two states
        of each element, the estimate holds only for those.
    surface
        Needed if it has groups or dead elements. An estimate with groups holds only for them.
    users, wideband
        Whether there is an axis of users, and one of subcarriers, in that order before T.

    Returns
    -------
    Channel, WidebandChannel or MultiUserChannel
        If there were spare patterns, its ``residual`` is the power of what the fit leaves in one
        entry of a response: the noise, and any drift. From powers it is the mean squared error of
        the amplitudes, by cross-validation.
    """
    if (responses is None) == (powers is None):
        raise ValueError("estimate_channel takes either responses or powers")
    if isinstance(patterns, Patterns):
        surface = surface or patterns.surface
        patterns = patterns.theta
    theta = _check_patterns(patterns)
    hardware = check_passive(surface, theta.shape[1], "estimate_channel")
    kinds = checks.flag("users", users) + checks.flag("wideband", wideband)
    _doubt_state_numbers(patterns, theta)
    measured: Any = (
        _check_powers(powers, len(theta), kinds)
        if responses is None
        else _check_responses(responses, len(theta), kinds)
    )
    *leading, count, num_rx, num_tx = measured.shape
    if users:  # They share the first hop, so their rows are stacked.
        by_user = np.moveaxis(measured, -3 - kinds, -3)
        measured = by_user.reshape(*by_user.shape[:-3], by_user.shape[-3] * num_rx, num_tx)

    model = _model(theta, hardware)
    live = np.unique(model.groups[model.shares != 0])
    controls = theta if hardware.groups is None else model.controls(theta).T
    hint = "; pass surface= if it has groups or dead elements" * (surface is None)
    columns = np.moveaxis(measured, -3, 0)
    problem = controls[:, live], columns.reshape(count, columns[0].size), hint
    left: Any
    if powers is None:
        found, left = fit(*problem)
        mean, spare = columns.mean(axis=0), count - len(live) - 1
    else:
        constant, found, left = fit_amplitudes(*problem)
        mean = (constant + controls[:, live].mean(axis=0) @ found).reshape(columns.shape[1:])
        spare = count  # Every pattern was held out once.
        if two_states(controls[:, live]):
            model = model._replace(states=_two_settings(theta, surface))
    sums = np.zeros((controls.shape[1], *columns.shape[1:]), np.complex128)
    sums[live] = found.reshape(len(live), *columns.shape[1:])
    incoming, outgoing = _hops(np.moveaxis(sums, 0, -3), model)
    direct = mean - (outgoing * theta.mean(axis=0)) @ incoming

    if users:
        incoming = np.expand_dims(incoming, -2 - kinds)
        outgoing, direct = (
            np.moveaxis(
                h.reshape(*h.shape[:-2], leading[-kinds], num_rx, h.shape[-1]), -3, -2 - kinds
            )
            for h in (outgoing, direct)
        )
    links = (WidebandChannel if wideband else Channel)._from_checked(
        (incoming, outgoing, direct), True
    )
    if model.states is not None or model.is_grouped:
        links._measured = model
    channel = links.as_users() if users else links
    if spare:
        entries = tuple(range(-2 - wideband, 0))
        errors = (np.abs(left) ** 2).sum(axis=0).reshape(columns.shape[1:]) / spare
        channel._residual = errors.mean(axis=entries)[()]
        # Below this share, over half of the power that is fitted to the paths is noise.
        least = max(_LEAST_EXPLAINED, len(live) / (count - 1 + len(live)))
        variance = columns.var(axis=0, ddof=1).mean(axis=entries)
        _doubt_fit(channel._residual, variance, least)
    return channel


def _doubt_fit(residual: Any, variance: Any, least: float) -> None:
    explained = 1 - residual / np.where(variance > 0, variance, np.inf)
    if not np.any(explained < least):
        return
    worst = checks.first_index(explained == explained.min())
    warnings.warn(
        f"the fit explains only {max(explained.min(), 0):.0%} of the measurements' variance"
        f"{checks.in_link(worst)}, so the estimate may be worthless. Check that each measurement "
        "belongs to its pattern, and that the channel and any phase reference hold over all of "
        "them; against noise, measure more",
        stacklevel=3,
    )


def _two_settings(theta: ComplexArray, surface: Surface | None) -> ComplexArray:
    """``(2, N)``: each element's first coefficient, and the one furthest from it."""
    furthest = np.abs(theta - theta[0]).argmax(axis=0)
    states = np.stack([theta[0], theta[furthest, np.arange(theta.shape[1])]])
    if surface and surface._has_states and len(surface._state_numbers) > 2:
        warnings.warn(f"the surface has more states, but {ONLY_ITS_STATES}", stacklevel=3)
    return states


def _doubt_state_numbers(patterns: Any, theta: ComplexArray) -> None:
    """They can be fitted, and would give a channel that is not the true one."""
    if not np.iscomplexobj(patterns) and np.isin(theta, (0, 1)).all() and not theta.all():
        warnings.warn(
            "patterns holds only 0 and 1, which are taken as coefficients and not as state "
            "numbers. Pass what training_patterns returned, or complex numbers for off and on",
            stacklevel=3,
        )


def _check_patterns(patterns: ArrayLike) -> ComplexArray:
    theta = checks.complex_array("patterns", patterns, 2)
    if theta.ndim != 2 or 0 in theta.shape:
        raise ValueError(f"patterns has shape {theta.shape}, expected (T, N)")
    try:
        return checks.passive("patterns", theta, 2)
    except ValueError as error:
        raise ValueError(f"{error}. They are coefficients, not state numbers") from None


def _check_responses(responses: ArrayLike, count: int, more_axes: int) -> ComplexArray:
    measured = checks.complex_array("responses", responses, 3)
    measured = measured[:, None, None] if measured.ndim == 1 else measured
    shape = measured.shape
    if len(shape) < 3 + more_axes or shape[-3] != count or 0 in shape[-3 - more_axes :]:
        hint = "; move the patterns' axis with numpy.moveaxis" * (count in shape and len(shape) > 2)
        hint += "; give a single antenna its axis too" * (len(shape) == 2)
        axes = "users or subcarriers, " * more_axes
        raise ValueError(
            f"responses has shape {shape}, expected (..., {axes}{count}, Nr, Nt){hint}"
        )
    if not np.iscomplexobj(responses) and measured.any() and (measured.real >= 0).all():
        warnings.warn(
            "responses is real and never negative, like magnitudes; without their phases, pass "
            "their squares as powers=",
            stacklevel=3,
        )
    return measured


def _check_powers(powers: Any, count: int, more_axes: int) -> RealArray:
    """Their amplitudes, with the axes of responses."""
    shape = np.shape(levels := checks.level("powers", powers, allow_zero=True))
    if len(shape) <= more_axes or shape[-1] != count or 0 in shape[-1 - more_axes :]:
        axes = "users or subcarriers, " * more_axes
        raise ValueError(
            f"powers has shape {shape}, expected (..., {axes}{count}): the patterns' axis is "
            "last, and there is one antenna at each end"
        )
    return np.asarray(np.sqrt(levels))[..., None, None]


def _model(theta: ComplexArray, surface: Surface) -> Measured:
    """Each element's share of its control. One that cannot change counts with the direct link."""
    size = theta.shape[1]
    labels, amplitude = group_labels(surface, size), np.broadcast_to(surface.amplitude, size)
    if surface.groups is None:
        stuck = np.ndim(surface.states) == 2 and (surface.states == surface.states[:, :1]).all(
            axis=1
        )
        return Measured(labels, np.where(stuck | (amplitude == 0), 0j, 1))
    shares = amplitude.astype(np.complex128)
    if np.ndim(surface.states) == 2:  # The members' states may differ by a factor.
        strongest = np.zeros((labels.max() + 1, surface.states.shape[1]))
        np.add.at(strongest, labels, np.abs(surface.states))
        shares *= surface.states[np.arange(size), strongest.argmax(axis=1)[labels]]
    norms = np.sqrt(np.bincount(labels, np.abs(shares) ** 2))[labels]
    model = Measured(labels, shares / np.where(norms > 0, norms, 1))
    if np.ndim(surface.states) == 2 and model.strays(surface.states.T * amplitude).any():
        raise ValueError(
            "the elements of a group have different states, and its sum cannot tell them apart; "
            "give the surface one list of states, such as their mean"
        )
    if (strays := model.strays(theta)).any():
        pattern, element = checks.first_index(strays)
        raise ValueError(f"in pattern {pattern}, element {element} does not follow its group")
    return model


def _hops(sums: ComplexArray, model: Measured) -> tuple[ComplexArray, ComplexArray]:
    """From ``(..., G, Nr, Nt)``. A group's matrix has a singular pair for each of its elements."""
    *batch, num_groups, num_rx, num_tx = sums.shape
    size = len(model.groups)
    if num_groups == size:
        factors = np.where(model.shares == 0, 1, model.shares)[:, None, None]
        incoming, outgoing, left_out = cascade.factor(sums[..., model.groups, :, :] / factors)
        if math.prod(batch) and (most := left_out.max()) > cascade.MOST_LEFT_OUT:
            warnings.warn(
                f"{most:.0%} of the fitted paths' power is not that of single elements, and is "
                "left out. The responses are noisy, or do not belong to these patterns",
                stacklevel=3,
            )
        return incoming, outgoing
    left, values, right = np.linalg.svd(sums, full_matrices=False)
    order = np.lexsort((-np.abs(model.shares), model.groups))
    place = np.empty(size, np.int64)  # Within its group, from the strongest element down.
    place[order] = np.arange(size) - np.searchsorted(model.groups[order], model.groups[order])
    used = (place < min(num_rx, num_tx)) & (model.shares != 0)
    at = model.groups, np.where(used, place, 0)
    root = np.sqrt(values[..., *at] * used)[..., None]
    outgoing = root * left.mT[..., *at, :] / np.where(used, model.shares, 1)[:, None]
    return root * right[..., *at, :], outgoing.mT
