"""The history that a user's method returns: its settings, which are scored, or its own figures."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.types import RealArray, Shape
from rispp._methods.base import Fields
from rispp._model.active import ActiveSurface
from rispp._model.indexing import BatchIndex
from rispp._model.links import Links
from rispp._model.settings import Settings
from rispp._solve.evaluate import score

#: A last figure that is further than this share from the design's is probably in another unit.
_LARGEST_GAP = 0.1


def check_history(value: Any, link: Links, settings: Settings) -> NDArray[Any]:
    """Real figures ``(T,)``, or settings ``(T, N)``, from the start on."""
    history, size = checks.complex_array("history", value, 3), link.num_elements
    if history.ndim == 1 and len(history):
        return checks.real_array("history", history)
    if history.shape[1:] not in ((size,), (size, 1), (1, size)) or not len(history):
        raise ValueError(
            f"history has shape {history.shape}, expected theta or the objective at the start and "
            f"after each iteration: (T, {size}) or (T,)"
        )
    history = history.reshape(-1, size).copy()
    if isinstance(settings.surface, ActiveSurface):
        return history
    return checks.passive("history", history, 2)


def make_history(
    fields: Fields, given: dict[Shape, NDArray[Any]], links: Links, settings: Settings
) -> RealArray:
    """`fields` are those of the scored designs, at whose figure each history ends."""
    figure = "utility" if "utility" in fields else "nmse" if settings.objective == "mse" else "rate"
    length = max(map(len, given.values()), default=1)
    history: RealArray = np.repeat(fields[figure][..., None], length, axis=-1)
    ends = []
    for index, own in given.items():
        if own.ndim == 1:
            history[index][: len(own) - 1] = own[:-1]
            ends.append((own[-1], fields[figure][index]))
        elif len(own) > 1:
            scored = _score_settings(own[:-1], links, index, settings)
            history[index][: len(own) - 1] = scored[figure]
    theirs, ours = np.sum(ends, axis=0) if ends else (0, 0)
    if ours and abs(theirs / ours - 1) > _LARGEST_GAP:
        warnings.warn(
            f"the history of method {settings.method!r} ends at {theirs / ours:.2g} times the "
            f"{figure} of its designs. Give that figure as a Design does, or give each theta",
            stacklevel=4,
        )
    return history


def _score_settings(theta: NDArray[Any], links: Links, index: Shape, settings: Settings) -> Fields:
    """An iterate need not be one that a passive surface allows: it may be rounded at the end."""
    own = settings._pick(BatchIndex(links.batch_shape, index))
    if not isinstance(own.surface, ActiveSurface):
        own = replace(own, surface=None)
    return score(links[index] if index else links, theta.shape[:1], own, theta, None, 1)
