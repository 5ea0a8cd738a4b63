"""The settings of the whole process that a task needs, shared by the threads that run tasks."""

import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped, unused-ignore]

from rispp._model.design import ConvergenceWarning

_lock, _users, _undo = threading.Lock(), 0, ExitStack()


@contextmanager
def one_quiet_thread() -> Iterator[None]:
    """Limits BLAS to one thread, and leaves convergence to the status column."""
    global _users
    pools = ThreadpoolController()
    with _lock:
        if not _users:
            _undo.enter_context(warnings.catch_warnings())
            warnings.simplefilter("ignore", ConvergenceWarning)
            # Only the thread that sets OpenBLAS's limit can lift it, and any task may end last.
            keeper = _undo.enter_context(ThreadPoolExecutor(1))
            limit = keeper.submit(pools.limit, limits=1).result()
            _undo.callback(lambda: keeper.submit(limit.__exit__, None, None, None).result())
        _users += 1
    try:
        with pools.limit(limits=1):  # OpenMP has a limit for each thread.
            yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _undo.close()
