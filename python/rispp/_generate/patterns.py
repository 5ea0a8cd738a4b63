"""The settings under which to measure a link, so that its channel can be estimated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError
from rispp._base.types import ComplexArray
from rispp._generate.hadamard import hadamard
from rispp._model.allowed import Indices, at_phases, at_states, group_labels
from rispp._model.surface import Surface, check_passive

#: Patterns times elements, which is 8 GiB of coefficients.
_MOST_ENTRIES = 2**29
_MOST_STATES_COMPARED = 64


@dataclass(frozen=True, kw_only=True, eq=False)
class Patterns:
    """What `training_patterns` returns. Later releases may add fields.

    Attributes
    ----------
    theta : (T, N) complex
        The surface's coefficients in each of T measurements.
    state_indices : (T, N) int, or None without a discrete surface
        The state that each element must be set to, counted from 0.
    surface
        The surface that they are for.
    """

    theta: ComplexArray
    state_indices: Indices | None
    surface: Surface | None


def training_patterns(
    num_elements: int,
    *,
    surface: Surface | None = None,
    repeats: int = 1,
    count: int | None = None,
    seed: int | None = None,
) -> Patterns:
    """Settings that tell the direct link and each element's path apart with the least error.

    A surface with G controls needs G + 1 patterns. Continuous phases get just those, from the
    discrete Fourier transform. Other surfaces switch between two settings that lie far apart, by
    a Hadamard matrix, which takes a few more. Received powers need random patterns instead.

    Parameters
    ----------
    num_elements
        N.
    surface
        The hardware's loss, states and groups. None is continuous phases without loss.
    repeats
        How often the whole set is measured. Repeats lower the error, and show noise and drift.
    count, seed
        So many patterns are drawn at random from all states, or all phases. For an estimate from
        powers take 8 G. The seed defaults to 0.
    """
    size, repeats = checks.count("num_elements", num_elements), checks.count("repeats", repeats)
    hardware = check_passive(surface, size, "training_patterns")
    controls = size if hardware.groups is None else int(hardware.groups.max()) + 1
    if count is None and seed is not None:
        raise ArgumentError(
            Argument("seed"), " is for random patterns, so needs ", Argument("count")
        )
    length = controls + 1 if count is None else checks.count("count", count)
    if repeats * length * size > _MOST_ENTRIES:
        raise ValueError(
            f"{repeats * length} patterns of {size} elements are more than the limit of "
            f"{_MOST_ENTRIES} coefficients; measure the elements in groups"
        )
    labels, indices = group_labels(hardware, size), None
    is_discrete = hardware._has_states
    if count is not None:
        random = np.random.default_rng(0 if seed is None else checks.count("seed", seed, 0, 2**64))
        draws = np.tile(random.random((length, controls))[:, labels], (repeats, 1))
        if is_discrete:
            indices = (draws * len(hardware._state_numbers)).astype(np.int64)
            theta = at_states(hardware, indices)
        else:
            theta = at_phases(hardware, np.exp(2j * np.pi * draws))
        return Patterns(theta=theta, state_indices=indices, surface=surface)
    if not is_discrete and not hardware._loss_by_phase:
        steps = np.outer(np.arange(length * repeats), labels + 1) % length
        theta = np.exp(-2j * np.pi * np.arange(length) / length)[steps] * hardware.amplitude
        return Patterns(theta=theta, state_indices=None, surface=surface)
    flipped = np.tile(hadamard(controls + 1)[:, labels + 1] < 0, (repeats, 1))
    if is_discrete:
        pair = _far_states(hardware, labels)
        settings, indices = at_states(hardware, pair), np.where(flipped, pair[1], pair[0])
    else:  # The phase that loses least, and the opposite one.
        best = np.full(size, 1j * np.exp(1j * hardware.phase_offset))
        settings = at_phases(hardware, np.stack([best, -best]))
    theta = np.where(flipped, settings[1], settings[0])
    return Patterns(theta=theta, state_indices=indices, surface=surface)


def _far_states(surface: Surface, labels: Indices) -> Indices:
    """``(2, N)``: for each control the two states that lie furthest apart."""
    shared = np.ndim(surface.states) < 2
    if surface.bits is not None and not surface._loss_by_phase:
        return np.repeat([[0], [2 ** (surface.bits - 1)]], len(labels), axis=1)
    count = len(surface._state_numbers)
    tried = np.arange(0, count, -(-count // _MOST_STATES_COMPARED))
    table = at_states(surface, np.repeat(tried[:, None], len(labels), axis=1)).T
    if shared:
        table, labels = table[[np.abs(table).sum(axis=1).argmax()]], np.zeros_like(labels)
    apart: Any = np.zeros((labels.max() + 1, len(tried), len(tried)))
    np.add.at(apart, labels[: len(table)], np.abs(table[:, :, None] - table[:, None, :]) ** 2)
    best = np.unravel_index(apart.reshape(len(apart), -1).argmax(axis=1), apart.shape[1:])
    return np.asarray(tried[np.array(best)[:, labels]])
