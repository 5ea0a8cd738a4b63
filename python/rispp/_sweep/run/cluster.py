"""A Dask scheduler as an executor."""

import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

from rispp._base.text import plain

_SECONDS_TO_CONNECT = 10


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    if not address.strip():  # Dask would start a cluster of its own.
        raise ValueError("the scheduler's address is empty, expected one such as tcp://host:8786")
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise ValueError('a scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise OSError(
            f"no Dask scheduler answers at {plain(address)} ({plain(error):.200})"
        ) from None
    with client:
        if not client.nthreads():
            warnings.warn("the scheduler has no workers yet; waiting for them", stacklevel=3)
        yield client.get_executor(pure=False)
