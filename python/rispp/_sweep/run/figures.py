"""The figures of a batch of designs, on the true channels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rispp._base.types import RealArray
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._solve.evaluate import score
from rispp._sweep.own.metric import Metric
from rispp._sweep.run.draws import Draws

#: The fields that depend on the channel. The others say how a design came about.
_SCORED = ("combiner", "rate", "rates", "utility", "nmse", "channel_power", "surface_power")


def on_truth(design: Design, truth: Links) -> Design:
    """With the design's theta and precoder, and the combiner that the receiver would use."""
    fields = score(truth, truth.batch_shape, design.settings, design.theta, design.precoder, 1)
    return replace(design, **{name: fields[name] for name in _SCORED if name in fields})


def figures(
    names: Sequence[str], design: Design, draws: Draws, metrics: Sequence[Metric]
) -> RealArray:
    """``(draws, names)``"""
    own = {metric.name for metric in metrics}
    found = {name: _figure(design, name) for name in names if name not in own}
    if not all(np.isfinite(column).all() for column in found.values()):
        raise FloatingPointError("the result is not finite")
    if metrics:
        for field in vars(design).values():  # So that no metric changes what another sees.
            if isinstance(field, np.ndarray):
                field.flags.writeable = False
        each = draws.links, list(design), draws.seeds.tolist()
        found |= {metric.name: metric.of(*each) for metric in metrics}
    return np.stack([found[name] for name in names], axis=-1, dtype=float)


def _figure(design: Design, name: str) -> Any:
    if name == "within_limits":
        surface: Any = design.settings.surface
        return ~surface._is_exceeded_by(design.surface_power)
    if name != "least_rate":
        return getattr(design, "surface_power" if name == "radiated_power" else name)
    assert design.rates is not None
    weights = design.settings.weights
    least = (design.rates if weights is None else design.rates[..., weights > 0]).min(axis=-1)
    return least.reshape(len(least), -1).mean(axis=-1)  # Over an ensemble's cells.
