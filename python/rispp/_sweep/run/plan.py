"""Cutting a sweep into chunks, each of which is solved and saved as one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rispp._base.version import __version__
from rispp._sweep.run.work import Task, draws_of
from rispp._sweep.spec import values
from rispp._sweep.spec.methods import Entry
from rispp._sweep.spec.read import SEED_STRIDE, Spec, solve_arguments
from rispp._sweep.spec.source import Model

#: Long enough to hide the cost of sending and saving a chunk, and short enough to lose.
_CHUNK_SECONDS = 0.4
_MOST_CHUNKS = 2_000_000
#: Rough times as multiples of the default method's. A method that is not here is slow.
_COSTS = {
    "lbfgs": 1,
    "random": 1,
    "no-ris": 1,
    "channel-power": 2,
    "sum-path-gain": 10,
    "elementwise": 40,
    "scf": 200,
}


@dataclass(frozen=True, eq=False)
class Series:
    """The jobs of one method at one setting of the channel."""

    number: int
    point: dict[str, Any]
    entry: Entry
    num_jobs: int
    chunk_size: int

    @property
    def num_chunks(self) -> int:
        return -(-self.num_jobs // self.chunk_size)

    def chunks(self) -> Iterator[Chunk]:
        return (Chunk(self, index) for index in range(self.num_chunks))


@dataclass(frozen=True, slots=True)
class Chunk:
    series: Series
    index: int

    @property
    def name(self) -> str:
        return f"{self.series.number}-{self.index}.npz"

    @property
    def jobs(self) -> range:
        size = self.series.chunk_size
        return range(self.series.num_jobs)[self.index * size : (self.index + 1) * size]


class Plan:
    def __init__(self, spec: Spec, chunk_sizes: Sequence[int] | None = None) -> None:
        """`chunk_sizes` has one for each series, from the folder of a sweep that has begun."""
        self.spec = spec
        self.solves = values.points(spec.solves)
        self._arguments = [
            solve_arguments(solve) | {"weights": spec.weights} for solve in self.solves
        ]
        pairs = [(at, entry) for entry in spec.entries for at in values.points(spec.source.grid)]
        sizes = chunk_sizes or [_chunk_size(spec, *pair) for pair in pairs]
        self.series = [
            Series(number, point, entry, entry.draws * len(self.solves), size)
            for number, ((point, entry), size) in enumerate(zip(pairs, sizes, strict=True))
        ]
        if (count := sum(series.num_chunks for series in self.series)) > _MOST_CHUNKS:
            raise ValueError(
                f"this sweep needs {count} chunks, and the limit is {_MOST_CHUNKS}; "
                "take fewer draws, or share them among several seeds"
            )

    def task(self, chunk: Chunk) -> Task:
        spec, origin = self.spec, self.spec.source.at(chunk.series.point)
        draws = draws_of(chunk.jobs, len(self.solves))
        return Task(
            origin=origin if isinstance(origin, Model) else origin[draws.start : draws.stop],
            entry=chunk.series.entry,
            solves=self._arguments,
            bits=spec.bits,
            record_history=spec.record_history,
            seed=spec.seed * SEED_STRIDE,
            jobs=chunk.jobs,
            version=__version__,
        )


def _chunk_size(spec: Spec, point: dict[str, Any], entry: Entry) -> int:
    """It does not depend on the draws, the other methods or the workers, so neither do the sums."""
    band = math.prod(spec.source.links._band_shape) if spec.source.links else 1
    entries = band * point["num_elements"] * (point["num_rx"] + 1) * (point["num_tx"] + 1)
    entries *= 3 * point["num_users"] if entry.several_users else 1
    solves = entry.num_starts * (1 if entry.only_rounds else len(spec.bits))
    seconds = (1e-4 + 7e-8 * entries) * solves * _COSTS.get(entry.method, math.inf)
    return max(int(_CHUNK_SECONDS / seconds), 1)
