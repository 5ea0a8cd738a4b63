"""What a worker does: make the channels of a task and solve them, on one thread."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from rispp._base.version import __version__
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._model.surface import Surface
from rispp._solve.optimize import optimize
from rispp._sweep.run.rows import Rows, padded
from rispp._sweep.run.threads import one_quiet_thread
from rispp._sweep.spec.layouts import figures_of
from rispp._sweep.spec.methods import Entry
from rispp._sweep.spec.source import Model

#: The figures that change when a design is rounded.
_SCORES = ("rate", "nmse", "channel_power", "stationarity")


@dataclass(frozen=True, kw_only=True)
class Task:
    """A run of one method's jobs. Job j is draw ``j // len(solves)`` at ``j % len(solves)``."""

    #: A model, or a file's links for `draws`.
    origin: Model | Links
    entry: Entry
    #: Arguments of `optimize`.
    solves: list[dict[str, Any]]
    bits: tuple[float, ...]
    record_history: bool
    #: The seed of draw 0.
    seed: int
    jobs: range
    version: str

    @property
    def draws(self) -> range:
        return draws_of(self.jobs, len(self.solves))

    def halves(self) -> list[Task]:
        middle = len(self.jobs) // 2
        return [self._part(self.jobs[:middle]), self._part(self.jobs[middle:])]

    def _part(self, jobs: range) -> Task:
        if isinstance(self.origin, Model):
            return replace(self, jobs=jobs)
        draws, first = draws_of(jobs, len(self.solves)), self.draws.start
        return replace(self, jobs=jobs, origin=self.origin[draws[0] - first : draws.stop - first])

    def failed(self, error: str) -> Rows:
        sizes = len(self.jobs), len(self.bits), len(figures_of(self.entry))
        return Rows.blank(*sizes, int(self.record_history), error)


def draws_of(jobs: range, num_solves: int) -> range:
    return range(jobs[0] // num_solves, jobs[-1] // num_solves + 1)


def run_task(task: Task) -> Rows:
    if task.version != __version__:
        raise RuntimeError(f"a worker has rispp {__version__}, expected {task.version}")
    if task.entry.method.startswith("sdr"):
        import_module("scs")  # It brings a BLAS of its own, which must be limited too.
    with one_quiet_thread():
        return _solve_or_split(task)


def _solve_or_split(task: Task) -> Rows:
    """Halving finds the jobs that fail, and keeps the others."""
    try:
        return _solve(task)
    except Exception as error:
        if len(task.jobs) == 1:
            return task.failed(f"{type(error).__name__}: {error}")
    return Rows.joined([_solve_or_split(half) for half in task.halves()])


def _solve(task: Task) -> Rows:
    jobs, stride, first_draw = task.jobs, len(task.solves), task.draws.start
    names = figures_of(task.entry)
    rows = Rows.blank(len(jobs), len(task.bits), len(names), 0)
    start = time.thread_time()
    links = task.origin
    if isinstance(links, Model):
        links = links.draw(task.seed + first_draw, len(task.draws))
    rows.seconds[:, 0] = (time.thread_time() - start) / len(jobs)

    histories = []
    for offset, job in enumerate(jobs[:stride]):
        start = time.thread_time()
        at, first, count = slice(offset, None, stride), job // stride, len(jobs[offset::stride])
        seeds = np.arange(count, dtype=np.uint64) + np.uint64(task.seed + first)
        part = links[first - first_draw : first - first_draw + count]
        for column, design in enumerate(_designs(task, part, task.solves[job % stride], seeds)):
            rows.figures[at, column] = np.stack([_figure(design, name) for name in names], axis=-1)
            rows.status[at, column] = design.status
            if design.history is not None:
                histories.append((at, column, design.history))
        rows.seconds[at, 1] = (time.thread_time() - start) / count

    if not np.isfinite(rows.figures).all():
        raise FloatingPointError("the result is not finite")
    length = max((history.shape[-1] for *_, history in histories), default=0)
    rows = replace(rows, history=np.empty((*rows.status.shape, length)))
    for at, column, history in histories:
        rows.history[at, column] = padded(history, length)
    return rows


def _figure(design: Design, name: str) -> Any:
    if name != "least_rate":
        return getattr(design, name)
    assert design.rates is not None
    weights = design.settings.weights
    return (design.rates if weights is None else design.rates[..., weights > 0]).min(axis=-1)


def _designs(task: Task, links: Links, solve: dict[str, Any], seeds: Any) -> Iterator[Design]:
    """One for each number of bits."""
    entry, continuous = task.entry, None

    def run(**arguments: Any) -> Design:
        return optimize(links, **solve, **arguments, seed=seeds, threads=1)

    for bits in task.bits:
        if bits < math.inf and not entry.only_rounds:
            surface = Surface(bits=int(bits), refine=entry.refine)
            yield run(**entry.arguments, surface=surface, record_history=task.record_history)
            continue
        continuous = continuous or run(**entry.arguments, record_history=task.record_history)
        if bits == math.inf or entry.method == "no-ris":
            yield continuous
            continue
        # Without iterations this only rounds and scores; `evaluate` would use every CPU.
        surface = Surface(bits=int(bits), refine=False)
        rounded = run(
            objective=entry.objective, surface=surface, initial=continuous.theta, max_iterations=0
        )
        scores = {key: getattr(rounded, key) for key in _SCORES}
        if continuous.history is not None:  # The rounding is part of the last iteration.
            ended = np.arange(continuous.history.shape[-1]) >= continuous.iterations[:, None]
            scores["history"] = np.where(ended, scores[entry.climbs][:, None], continuous.history)
        yield replace(continuous, **scores)
