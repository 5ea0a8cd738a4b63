"""Feeding chunks to an executor, and making up for workers that die."""

import queue
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import NamedTuple

from rispp._base.text import plain
from rispp._sweep.run.folder import Folder
from rispp._sweep.run.local import WorkerDiedError
from rispp._sweep.run.plan import Chunk
from rispp._sweep.run.rows import Rows
from rispp._sweep.run.work import Task, run_task

#: A job that has been alone with this many dying workers is taken to be the cause.
_MOST_DEATHS = 3
_SECONDS_BETWEEN_REPORTS = 0.5


class _Attempt(NamedTuple):
    chunk: Chunk
    #: The whole chunk, or a part of it after a death.
    task: Task
    deaths: int = 0


def solve_missing(
    folder: Folder, executor: Executor, window: int, report: Callable[[int], None]
) -> None:
    """Solve and save the folder's missing chunks, with at most `window` tasks handed out."""
    fresh = (_Attempt(chunk, folder.plan.task(chunk)) for chunk in folder.missing)
    again: deque[_Attempt] = deque()
    running: dict[Future[Rows], _Attempt] = {}
    finished: queue.SimpleQueue[Future[Rows]] = queue.SimpleQueue()
    parts: dict[Chunk, dict[int, Rows]] = {}
    saved = 0
    try:
        while saved < len(folder.missing):
            while len(running) < window and (new := again.pop() if again else next(fresh, None)):
                future = _submit(executor, new.task)
                running[future] = new
                future.add_done_callback(finished.put)
            report(saved)
            try:
                future = finished.get(timeout=_SECONDS_BETWEEN_REPORTS)
            except queue.Empty:
                continue
            chunk, task, _ = attempt = running.pop(future)
            rows = _outcome(future, attempt, again)
            if rows is None:
                continue
            held = parts.setdefault(chunk, {})
            held[task.jobs.start] = rows
            if sum(map(len, held.values())) == len(chunk.jobs):
                folder.save(chunk, Rows.joined([held[start] for start in sorted(held)]))
                del parts[chunk]
                saved += 1
    finally:
        for future in running:
            with suppress(Exception):  # The executor may be what broke.
                future.cancel()


def _submit(executor: Executor, task: Task) -> Future[Rows]:
    try:
        return executor.submit(run_task, task)
    except Exception as error:
        raise _broken(error) from error


def _outcome(future: Future[Rows], attempt: _Attempt, again: deque[_Attempt]) -> Rows | None:
    """The task's rows, or None if its worker died and the work is added to `again`."""
    chunk, task, deaths = attempt
    try:
        return future.result()
    except Exception as error:
        # Dask's own class is known by its name, since Dask need not be installed.
        if not (isinstance(error, WorkerDiedError) or type(error).__name__ == "KilledWorker"):
            raise _broken(error) from error
        if len(task.jobs) > 1:
            again.extend(_Attempt(chunk, half) for half in task.halves())
        elif deaths + 1 < _MOST_DEATHS:
            again.append(_Attempt(chunk, task, deaths + 1))
        else:
            return task.failed(f"its worker died {_MOST_DEATHS} times: {error}")
        return None


def _broken(error: Exception) -> OSError:
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    return OSError(
        f"the workers cannot go on ({plain(cause):.300}). Finished chunks are saved, "
        "and the same command resumes"
    )
