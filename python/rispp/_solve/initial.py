"""The `initial` argument of a solve: a theta, or a design with its precoders."""

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray
from rispp._model.active import ActiveSurface
from rispp._model.design import Design
from rispp._model.features import Feature
from rispp._model.links import Links
from rispp._model.settings import Settings
from rispp._model.surface import Surface

_IDEAL = Surface()


def theta_of(initial: ArrayLike, channel: Links, settings: Settings) -> ComplexArray:
    start = (settings.surface or _IDEAL)._check_start(initial)
    return channel._check_theta("initial", start, stacklevel=4)


def precoder_of(design: Design, channel: Links, settings: Settings) -> ComplexArray | None:
    """With zero columns for the streams that it lacks. None where theta decides the precoders."""
    has_cells = Feature.CELL in channel._kind.features
    if not has_cells and not isinstance(settings.surface, ActiveSurface):
        return None
    precoder = checks.complex_array("initial.precoder", design.precoder, channel._ranks[1])
    own = precoder.shape[np.ndim(design.rate) :]
    expected = (*channel._matrix_axes, channel.num_tx, settings.num_streams)
    if design._kind is not channel._kind or own[:-1] != expected[:-1] or own[-1] > expected[-1]:
        raise ValueError(
            f"initial has precoders of shape {own} for each {design._kind.name}, expected "
            f"{expected} for each {channel._kind.name}; pass initial.theta to leave them out"
        )
    whole = np.zeros((*precoder.shape[:-1], settings.num_streams), np.complex128)
    whole[..., : own[-1]] = precoder
    return whole
