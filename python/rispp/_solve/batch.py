"""The arguments that every solve shares, checked and handed to the core as one batch."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import Shape
from rispp._model.links import Links
from rispp._model.settings import METHOD_OPTIONS, PER_LINK, Settings
from rispp._native import core


def check_streams(channel: Links, num_streams: int | None) -> int:
    most = min(channel.num_rx, channel.num_tx)
    if num_streams is None:
        return most
    checked = checks.count("num_streams", num_streams)
    if checked > most:
        limit = f"min(num_rx, num_tx) = {most} on a {channel.num_rx}x{channel.num_tx} link"
        raise checks.refusal("num_streams", checked, f"at most {limit}")
    return checked


def check_tuning(num_starts: Any, tolerance: Any, max_iterations: Any) -> dict[str, Any]:
    """These arguments, checked, as fields of `Settings`. Those at their defaults are left out."""
    given = {"num_starts": num_starts, "tolerance": tolerance, "max_iterations": max_iterations}
    return {
        key: METHOD_OPTIONS[key](key, value)
        for key, value in given.items()
        if value is not getattr(Settings, key)
    }


def check_threads(threads: int | None, shape: Shape) -> int:
    """The number of threads that are worth starting for a batch of this shape."""
    if threads is not None:
        return min(checks.count("threads", threads), math.prod(shape))
    return usable_cpus() if shape else 1


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def batch_shape(channel: Links, settings: Settings, **others: Shape) -> Shape:
    """The shape to which the channel, the settings and the batches of other arguments broadcast."""
    for name, own_axes in PER_LINK.items():
        if isinstance(value := getattr(settings, name), np.ndarray):
            others[name] = value.shape[: value.ndim - own_axes]
    if not others:
        return channel.batch_shape
    return checks.common_batch({"channel": channel.batch_shape, **others})


def make_batch(
    channel: Links,
    shape: Shape,
    settings: Settings,
    threads: int | None,
    progress: Callable[[int], None] | None = None,
) -> core.Batch:
    # By position, since looking up so many keywords would take a tenth of a small solve's time.
    return core.Batch(
        shape,
        channel._kind.sharing,
        channel._matrix_axes,
        channel.num_rx,
        channel.num_tx,
        channel.num_elements,
        *channel._stacked(channel._hops),
        settings.power,
        settings.noise,
        settings.user_noise,
        settings.weights,
        0 if settings.seed is None else settings.seed,
        check_threads(threads, shape),
        progress,
    )
