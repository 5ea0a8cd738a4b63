"""Trying a user's channel function before a sweep, for its sizes and for what its seed does."""

import time
import warnings
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rispp._base.text import plain
from rispp._sweep.own.channel import Channels, Form, OwnChannel
from rispp._sweep.own.failures import describe
from rispp._sweep.own.user_files import is_installed
from rispp._sweep.workers.local import LocalWorkers, WorkerDiedError

#: A point at which so many draws fail from the start is a fault of the spec.
_MOST_TRIES = 16
#: Two calls give the same draw if they differ by less, which leaves room for single precision.
_LARGEST_DIFFERENCE = 1e-4


class _Trial(NamedTuple):
    channels: Channels = ()
    seconds: float = 0
    error: str = ""


def try_points(points: Sequence[OwnChannel], seeds: range) -> list[OwnChannel]:
    """The points with their forms. A draw is made in two processes, as a sweep would make it."""
    tried, varies = [], len(seeds) == 1
    with LocalWorkers(1) as first, LocalWorkers(1) as second:
        for point in points:
            draw, found = _first_good_draw(first, point, seeds)
            if not varies:  # This also puts the second process in another state.
                varies = not _same(found, _try(second, point, seeds[draw] + 1))
            again = _try(second, point, seeds[draw])
            if not _same(found, again):
                raise ValueError(_not_repeatable(point, draw, again))
            empty = tuple(link._spread((0,)) for link in found.channels)
            form = Form(draw, deepcopy(empty), min(found.seconds, again.seconds))
            tried.append(replace(point, form=form))
    if not varies:
        warnings.warn(
            f"{points[0].title} ignores its seed: two draws are the same channel, so the means "
            "are of that one. Draw from numpy.random.default_rng(seed)",
            stacklevel=2,
        )
    return tried


def _first_good_draw(worker: LocalWorkers, point: OwnChannel, seeds: range) -> tuple[int, _Trial]:
    errors = []
    for draw, seed in enumerate(seeds[:_MOST_TRIES]):
        if not (found := _try(worker, point, seed)).error:
            return draw, found
        errors.append(found.error)
    cause, _, trace = errors[0].partition("\n")
    places = [line.strip() for line in trace.splitlines() if line.startswith('  File "')]
    tries = f"draws 0 to {len(errors) - 1}" if errors[1:] else "draw 0"
    raise ValueError(
        f"{point.title} fails in {tries}{_where(point)}. Draw 0: {plain(cause)}"
        + (f"\n  {plain(place)}" if (place := _last_of_the_user(places)) else "")
    )


def _last_of_the_user(places: list[str]) -> str:
    return next((place for place in places[::-1] if not is_installed(place.split('"')[1])), "")


def _not_repeatable(point: OwnChannel, draw: int, again: _Trial) -> str:
    cause = again.error.partition("\n")[0]
    second = f"a channel and then an error ({plain(cause)})" if cause else "two different channels"
    return (
        f"{point.title} ignores its seed: two calls for draw {draw}{_where(point)} gave {second}, "
        "so the methods would not see the same draws. Take all its random numbers from "
        "numpy.random.default_rng(seed), and pass seed on to rispp's generators"
    )


def _where(point: OwnChannel) -> str:
    given = ", ".join(f"{key}={value!r:.40}" for key, value in point.arguments.items())
    return f" with {plain(given):.200}" if given else ""


def _try(worker: LocalWorkers, point: OwnChannel, seed: int) -> _Trial:
    try:
        trial: _Trial = worker.submit(_call, point, seed).result()
    except WorkerDiedError as error:
        return _Trial(error=f"its worker died: {error}")
    return trial


def _call(point: OwnChannel, seed: int) -> _Trial:
    start = time.perf_counter()
    try:
        return _Trial(point.draw(seed), time.perf_counter() - start)
    except (Exception, SystemExit) as error:
        return _Trial(error=describe(error, [point.function]))


def _same(one: _Trial, other: _Trial) -> bool:
    ours, theirs = ([hop for link in t.channels for hop in link._hops] for t in (one, other))
    return [hop.shape for hop in ours] == [hop.shape for hop in theirs] and all(
        np.abs(a - b).max() <= _LARGEST_DIFFERENCE * np.abs(a).max()
        for a, b in zip(ours, theirs, strict=True)
    )
