"""Worker processes on this machine.

They differ from those of `ProcessPoolExecutor` in three ways that a sweep needs: they do not import
the caller's script, the death of one costs only its own task, and they end when the caller dies.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import IO, Any, cast

from rispp._sweep.workers import lifeline

_COMMAND = ("-P", "-c", "from rispp._sweep.workers.local import serve; serve()")
_THREAD_LIMITS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
_READY = b"\0ready\n"
_MOST_STARTS = 3


_children = threading.local()
_is_worker = False


class WorkerDiedError(Exception):
    """A worker ended while it held a task."""


class LocalWorkers(ThreadPoolExecutor):
    """Each thread hands its tasks to a process of its own, and replaces that if it dies."""

    def __init__(self, count: int) -> None:
        super().__init__(count, thread_name_prefix="rispp-sweep")
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lifelines: dict[int, ExitStack] = {}
        self._guard, self._closed = threading.Lock(), False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers at once, whatever they hold."""
        with self._guard:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        super().shutdown(cancel_futures=True)
        for thread in list(self._workers):
            self._bury(thread)

    def _call(self, request: Any) -> Any:
        worker = self._workers.get(threading.get_ident()) or self._start()
        requests, replies = cast(IO[bytes], worker.stdin), cast(IO[bytes], worker.stdout)
        try:
            pickle.dump(request, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            result, error = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerDiedError(f"exit code {self._bury(threading.get_ident())}") from None
        if error:
            raise error
        return result

    def _start(self) -> subprocess.Popen[bytes]:
        environment = {
            **os.environ,
            **{f"{prefix}_THREADS": "1" for prefix in _THREAD_LIMITS},
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        for _ in range(_MOST_STARTS):
            with self._guard:
                if self._closed:
                    raise WorkerDiedError("the sweep has ended")
                worker = self._workers[threading.get_ident()] = lifeline.start(
                    [sys.executable, *_COMMAND],
                    self._lifelines.setdefault(threading.get_ident(), ExitStack()),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=environment,
                )
            # Whatever Python's start-up files print comes before the greeting.
            if any(line.endswith(_READY) for line in cast(IO[bytes], worker.stdout)):
                return worker
            code = self._bury(threading.get_ident())
        raise OSError(f"a worker process could not start (exit code {code})")

    def _bury(self, thread: int) -> int:
        with self._guard:
            worker = self._workers.pop(thread)
        worker.kill()
        with self._lifelines.pop(thread), suppress(OSError), worker:  # Closes the pipes.
            pass
        return worker.wait()


class _Keeper:
    """Ends a thread's process when the thread ends."""

    def __init__(self) -> None:
        self.workers = LocalWorkers(1)
        self.owner: str | None = None
        weakref.finalize(self, self.workers.shutdown)


def in_child(function: Callable[..., Any], *arguments: Any, owner: str | None = None) -> Any:
    """Call it in a process that this thread keeps, so that a crash leaves this one alive.

    An `owner` never gets a process that has served another.
    """
    keeper = getattr(_children, "keeper", None)
    if keeper is None or (owner and keeper.owner not in (None, owner)):
        keeper = _children.keeper = _Keeper()
    keeper.owner = owner or keeper.owner
    return keeper.workers._call((function, arguments, {}))


def is_worker() -> bool:
    return _is_worker


def serve() -> None:
    """A worker's life: run what arrives on stdin, and reply on stdout."""
    global _is_worker
    _is_worker = True
    lifeline.hold()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a library prints must not land among the replies.
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:  # The caller is gone, so stop even in the middle of a solve.
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    reply = _READY
    with suppress(BrokenPipeError):
        while True:
            replies.write(reply)
            replies.flush()
            function, args, kwargs = inbox.get()
            try:
                reply = pickle.dumps((function(*args, **kwargs), None))
            except Exception as error:
                reply = pickle.dumps((None, error))
    os._exit(0)
