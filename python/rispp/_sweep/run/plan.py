"""Cutting what a folder lacks into tasks, each of which is solved and saved as one chunk."""

import heapq
import math
import secrets
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from rispp._base.seeds import SEED_STRIDE
from rispp._model.active import ActiveSurface
from rispp._model.batches import COUNTS
from rispp._model.links import Links
from rispp._sweep.run import manifest
from rispp._sweep.run.chunks import Chunks
from rispp._sweep.run.work import Task
from rispp._sweep.spec.study import Case, Series, Spec

#: Long enough to hide the cost of sending and saving a chunk, and short enough to lose.
_CHUNK_SECONDS = 0.4
_MOST_CHUNKS = 2_000_000
#: The draws of a task with a user's function, and with one that takes them all at once.
_MOST_PER_CALL, _MOST_PER_BATCH = 64, 256
#: Rough times as multiples of the default method's. A method that is not here is slow.
_COSTS = {
    "lbfgs": 1,
    "random": 1,
    "no-ris": 1,
    "channel-power": 2,
    "bound": 10,
    "sum-path-gain": 10,
    "elementwise": 40,
    "scf": 200,
}
_SURFACE_COSTS: dict[type, int] = {ActiveSurface: 10}


class _Run(NamedTuple):
    """Cases that lack the same draws, with the draws that one task takes."""

    series: Series
    cases: list[Case]
    draws: range
    step: int

    @property
    def firsts(self) -> range:
        return self.draws[:: self.step]


class Plan:
    def __init__(self, spec: Spec, chunks: Chunks) -> None:
        self._spec = spec
        self._runs: list[_Run] = []
        #: The designs that the study has, and those of them that are still to solve.
        self.num_designs = sum(len(series.cases) * series.entry.draws for series in spec.series)
        self.num_missing = 0
        for series in spec.series:
            lacking: dict[range, list[Case]] = defaultdict(list)
            for case in series.cases:
                for draws in chunks.missing(case.key, series.entry.draws):
                    lacking[draws].append(case)
            for draws, cases in lacking.items():
                self.num_missing += len(draws) * len(cases)
                self._runs += self._cut(series, cases, draws)
        self.num_tasks = sum(len(run.firsts) for run in self._runs)
        if self.num_tasks > _MOST_CHUNKS:
            raise ValueError(
                f"this sweep needs {self.num_tasks} chunks, and the limit is {_MOST_CHUNKS}; "
                "take fewer draws, or share them among several seeds"
            )

    def _cut(self, series: Series, cases: list[Case], draws: range) -> list[_Run]:
        """A task's cases share their channels, and those at one level may share a solve."""
        levels = [list(same) for _, same in groupby(cases, key=lambda case: case.point_key)]
        size = _chunk_size(self._spec, series, len(levels[0]))
        if series.entry.is_batched:  # A call takes the draws of one level.
            size = len(levels) * _share(series.entry.draws, _MOST_PER_BATCH)
        if self._spec.metrics:  # Their speed is unknown.
            size = min(size, len(levels) * _share(series.entry.draws, _MOST_PER_CALL))
        if seconds := self._spec.source.seconds(series.channel):
            size = min(size, len(levels) * math.ceil(_CHUNK_SECONDS / seconds))
        if size >= len(levels):
            return [_Run(series, cases, draws, size // len(levels))]
        return [_Run(series, same, draws, size) for same in levels]

    def tasks(self) -> Iterator[Task]:
        """With the methods mixed, so that the pace is even."""

        def shares(number: int) -> Iterator[tuple[float, int, int]]:
            firsts = self._runs[number].firsts
            return ((index / len(firsts), number, first) for index, first in enumerate(firsts))

        sweep = secrets.token_hex(8)
        for _, number, first in heapq.merge(*map(shares, range(len(self._runs)))):
            series, cases, draws, step = self._runs[number]
            draws = range(first, min(first + step, draws.stop))
            origin = self._spec.source.at(series.channel)
            yield Task(
                origin=origin[first : draws.stop] if isinstance(origin, Links) else origin,
                entry=series.entry,
                metrics=self._spec.metrics,
                functions=tuple(self._spec.functions(series.entry).values()),
                cases=cases,
                draws=draws,
                record_history=self._spec.record_history,
                seed=self._spec.seed * SEED_STRIDE,
                maker=manifest.maker(manifest.versions()),
                sweep=sweep,
            )


def _share(draws: int, most: int) -> int:
    """The speed of a user's function is unknown, so there are always enough tasks to share out."""
    return min(max(draws // 16, 1), most)


def _chunk_size(spec: Spec, series: Series, num_surfaces: int) -> int:
    """The draws at one level that take about as long as a chunk should."""
    entry, point = series.entry, series.channel
    if entry.function:
        return _share(entry.draws, _MOST_PER_CALL)
    band = spec.source.num_subcarriers(point)
    entries = band * point["num_elements"] * (point["num_rx"] + 1) * (point["num_tx"] + 1)
    entries *= math.prod(3 * point[key] for key in COUNTS if key in point)
    entries *= _SURFACE_COSTS.get(type(series.cases[0].surface), 1)
    solves = entry.options["num_starts"] * (num_surfaces if entry.refines() else 1)
    seconds = (1e-4 + 7e-8 * entries) * solves * _COSTS.get(entry.method, math.inf)
    return max(int(_CHUNK_SECONDS / seconds), 1)
