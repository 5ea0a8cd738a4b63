"""Feeding tasks to an executor, and making up for workers that die."""

import queue
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rispp._base.text import plain
from rispp._sweep.own.user_files import UNKNOWN
from rispp._sweep.run.chunks import Chunks
from rispp._sweep.run.plan import Plan
from rispp._sweep.run.rows import Piece
from rispp._sweep.run.work import Task, run_task
from rispp._sweep.workers.local import WorkerDiedError, in_child

#: A design that was in this many dying workers, and alone in all but the first, is the cause.
_MOST_DEATHS = 3
_SECONDS_BETWEEN_REPORTS = 0.5


class _Attempt(NamedTuple):
    #: The whole task, or one design of it after a death.
    task: Task
    #: The designs of the whole, and those that have ended.
    size: int
    pieces: list[Piece]


def solve_missing(
    plan: Plan, chunks: Chunks, executor: Executor, window: int, report: Callable[[int], None]
) -> None:
    """Solve and save the plan's tasks, with at most `window` of them handed out."""
    fresh = (_Attempt(task, len(task), []) for task in plan.tasks())
    again: deque[_Attempt] = deque()
    running: dict[Future[list[Piece]], _Attempt] = {}
    finished: queue.SimpleQueue[Future[list[Piece]]] = queue.SimpleQueue()
    saved = 0
    try:
        while saved < plan.num_tasks:
            while len(running) < window and (new := again.pop() if again else next(fresh, None)):
                future = _submit(executor, new.task)
                running[future] = new
                future.add_done_callback(finished.put)
            report(saved)
            try:
                future = finished.get(timeout=_SECONDS_BETWEEN_REPORTS)
            except queue.Empty:
                continue
            attempt = running.pop(future)
            attempt.pieces.extend(_outcome(future, attempt, again))
            if (not attempt.task.deaths and attempt.pieces) or len(attempt.pieces) == attempt.size:
                chunks.save(attempt.pieces)
                saved += 1
    finally:
        for future in running:
            with suppress(Exception):  # The executor may be what broke.
                future.cancel()


def _submit(executor: Executor, task: Task) -> Future[list[Piece]]:
    try:
        # Dask would hand a task that kills its worker to several more before it says so.
        # A task with a user's function goes to a child process by itself.
        on_dask = type(executor).__module__.partition(".")[0] == "distributed"
        if on_dask and not task.functions:
            return executor.submit(in_child, run_task, task)
        return executor.submit(run_task, task)
    except Exception as error:
        raise _broken(error) from error


def _outcome(future: Future[list[Piece]], attempt: _Attempt, again: deque[_Attempt]) -> list[Piece]:
    """The task's pieces, or none if its worker died and the work is added to `again`."""
    try:
        return future.result()
    except Exception as error:
        # Dask's own class is known by its name, since Dask need not be installed.
        retried = type(error).__name__ == "KilledWorker"
        if not (retried or isinstance(error, WorkerDiedError)):
            raise _broken(error) from error
        deaths = attempt.task.deaths + 1
        if len(attempt.task) == 1 and (retried or deaths == _MOST_DEATHS):
            times = "" if retried else f" {deaths} times"
            files = frozenset([UNKNOWN] if attempt.task.functions else [])
            failed = attempt.task.failed(f"its worker died{times}: {error}")
            return [piece._replace(files=files) for piece in failed]
        singles = replace(attempt.task, deaths=deaths).singles()
        again.extend(attempt._replace(task=one) for one in singles)
        return []


def _broken(error: Exception) -> OSError:
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    return OSError(
        f"the workers cannot go on ({plain(cause):.300}). Finished chunks are saved, "
        "and the same command resumes"
    )
