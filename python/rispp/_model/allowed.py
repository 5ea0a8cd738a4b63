"""The coefficients that a surface can take."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.types import ComplexArray
from rispp._native import core

if TYPE_CHECKING:
    from rispp._model.surface import Surface

Indices = NDArray[np.int64]
#: A setting or a power may be off by the rounding of single precision.
SLACK = 1e-6


def uniform_states(bits: int) -> ComplexArray:
    """``exp(2j pi m / 2**bits)`` for each m."""
    states: ComplexArray = np.exp(2j * np.pi * np.arange(2**bits) / 2**bits)
    return states


def group_labels(surface: Surface, num_elements: int) -> Indices:
    """Each element's control, numbered from 0."""
    return np.arange(num_elements) if surface.groups is None else np.asarray(surface.groups)


def at_phases(surface: Surface, phasors: ComplexArray) -> ComplexArray:
    """The coefficients of elements that are set to these ``(..., N)`` unit phasors."""
    response = core.amplitudes_at(surface._parameters(), phasors.ravel())
    return np.asarray(surface.amplitude * response.reshape(phasors.shape) * phasors)


def at_states(surface: Surface, indices: Indices) -> ComplexArray:
    """The coefficients of elements that are set to these ``(..., N)`` states."""
    if surface.bits is not None:
        return at_phases(surface, uniform_states(surface.bits)[indices])
    size = indices.shape[-1]
    table = np.broadcast_to(surface.states, (size, surface.states.shape[-1]))
    return np.asarray(surface.amplitude * table[np.arange(size), indices])


def nearest_setting(surface: Surface, theta: ComplexArray) -> tuple[ComplexArray, Indices | None]:
    """The setting next to one ``(N,)`` theta, with its states if the surface is discrete."""
    labels = group_labels(surface, len(theta))

    def summed(values: NDArray[Any]) -> NDArray[Any]:
        sums = np.zeros((labels.max() + 1, *values.shape[1:]), values.dtype)
        np.add.at(sums, labels, values)
        return sums[labels]

    if surface.states is not None:
        table = np.reshape(surface.amplitude, (-1, 1)) * surface.states
        indices = summed(np.abs(theta[:, None] - table) ** 2).argmin(axis=-1)
        return at_states(surface, indices), indices
    total = summed(theta)
    # A zero has no phase, and is nearest to the one that loses most.
    angles = np.where(total == 0, surface.phase_offset - np.pi / 2, np.angle(total))
    if surface.bits is None:
        return at_phases(surface, np.exp(1j * angles)), None
    indices = np.rint(angles * 2**surface.bits / (2 * np.pi)).astype(np.int64) % 2**surface.bits
    return at_states(surface, indices), indices


def describe_miss(theta: ComplexArray, nearest: ComplexArray) -> str | None:
    """Words for the element that is furthest from its setting, if that is more than rounding."""
    distances = np.abs(theta - nearest)
    if distances[n := int(distances.argmax())] <= SLACK:
        return None
    return (
        f"theta[{n}] is {theta[n]:.4g}, which is {distances[n]:.3g} away from the nearest setting "
        f"that the surface allows, {nearest[n]:.4g}"
    )


def check_allowed(surface: Surface, theta: ComplexArray) -> Indices | None:
    """The states of ``(..., N)`` settings, if the surface is discrete."""
    states = np.zeros(theta.shape, np.int64)
    for link in np.ndindex(theta.shape[:-1]):
        nearest, indices = nearest_setting(surface, theta[link])
        if miss := describe_miss(theta[link], nearest):
            raise ValueError(miss + checks.in_link(link))
        states[link] = 0 if indices is None else indices
    return states if surface._has_states else None
