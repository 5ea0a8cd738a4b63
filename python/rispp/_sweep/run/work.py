"""What a worker does: make the channels of a task and solve them, on one thread."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from rispp._model.links import Links
from rispp._sweep.own.calls import loaded
from rispp._sweep.own.channel import OwnChannel
from rispp._sweep.own.failures import describe
from rispp._sweep.own.functions import Function
from rispp._sweep.own.metric import Metric
from rispp._sweep.own.user_files import UNKNOWN
from rispp._sweep.run import manifest
from rispp._sweep.run.designs import Designer
from rispp._sweep.run.draws import Draws
from rispp._sweep.run.rows import Piece, Rows
from rispp._sweep.spec.methods import Entry
from rispp._sweep.spec.models import Model
from rispp._sweep.spec.study import Case
from rispp._sweep.workers import local
from rispp._sweep.workers.threads import one_quiet_thread

_NOT_FOUND = ("ModuleNotFoundError", "ImportError", "FileNotFoundError")


@dataclass(frozen=True, kw_only=True)
class Task:
    """One method's cases on a run of draws."""

    #: What makes the channels, or a file's links for `draws`.
    origin: Model | OwnChannel | Links
    entry: Entry
    metrics: tuple[Metric, ...]
    #: All of the user's that it calls.
    functions: tuple[Function, ...]
    cases: list[Case]
    draws: range
    record_history: bool
    #: The seed of draw 0.
    seed: int
    maker: str
    #: It differs for each run of a sweep.
    sweep: str
    #: The workers that died with it. Dask would answer an equal task from its memory.
    deaths: int = 0

    def __len__(self) -> int:
        return len(self.cases) * len(self.draws)

    def halves(self) -> list[Task]:
        if len(self.draws) > 1:
            middle = len(self.draws) // 2
            return [self._of(self.draws[:middle]), self._of(self.draws[middle:])]
        middle = len(self.cases) // 2
        return [replace(self, cases=self.cases[:middle]), replace(self, cases=self.cases[middle:])]

    def singles(self) -> list[Task]:
        return (
            [self] if len(self) == 1 else [one for half in self.halves() for one in half.singles()]
        )

    def _of(self, draws: range) -> Task:
        if not isinstance(self.origin, Links):
            return replace(self, draws=draws)
        first = self.draws.start
        return replace(self, draws=draws, origin=self.origin[draws[0] - first : draws.stop - first])

    def failed(self, error: str) -> list[Piece]:
        figures = len(self.entry.figures.names + self.cases[0].surface_figures)
        rows = Rows.failed(len(self.draws), figures, self.record_history, error)
        return [Piece(case.key, self.draws.start, rows) for case in self.cases]


def run_task(task: Task) -> list[Piece]:
    if task.maker != (own := manifest.maker(manifest.versions())):
        raise RuntimeError(f"a worker has {own}, expected {task.maker}")
    entry = task.entry
    if entry.method.startswith("sdr"):
        import_module("scs")  # It brings a BLAS of its own, which must be limited too.
    if not task.functions:
        with one_quiet_thread():
            return _solve_or_split(task, entry.sdr or entry.method)
    if not local.is_worker():  # An executor's own process may hold modules from before an edit.
        pieces: list[Piece] = local.in_child(run_task, task, owner=task.sweep)
        return pieces
    method = loaded(entry.function) if entry.function else entry.sdr or entry.method
    recordings = [loaded(function).recording for function in task.functions]
    with one_quiet_thread():
        pieces = _solve_or_split(task, method)
    files = frozenset(file for recording in recordings for file in recording.files)
    if any(error.startswith(_NOT_FOUND) for piece in pieces for error in piece.rows.errors):
        files |= {UNKNOWN}
    return [piece._replace(files=files) for piece in pieces]


def _solve_or_split(task: Task, method: Any) -> list[Piece]:
    """Halving finds the designs that fail, and keeps the others."""
    try:
        return _solve(task, method)
    except (Exception, SystemExit) as error:
        if len(task) == 1:
            return task.failed(describe(error, task.functions))
    return [piece for half in task.halves() for piece in _solve_or_split(half, method)]


def _solve(task: Task, method: Any) -> list[Piece]:
    count, first = len(task.draws), task.seed + task.draws.start
    start = time.thread_time()
    draws = Draws(task.origin, first, count)
    drawing = (time.thread_time() - start) / len(task)
    designer = Designer(task.entry, method, draws, task.metrics, task.record_history)
    pieces = []
    for case in task.cases:
        start = time.thread_time()
        solved = designer.solve(case)
        seconds = np.empty((count, 3))
        seconds[:, :2] = drawing, (time.thread_time() - start) / count
        seconds[:, 2] = solved.seconds
        errors = np.full(count, "", dtype=object)
        rows = Rows(*solved[:3], seconds, errors)
        pieces.append(Piece(case.key, task.draws.start, rows))
    return pieces
