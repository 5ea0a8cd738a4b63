"""Turning a file that is damaged or too large into a message."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rispp._base.text import plain, size_text
from rispp._base.types import Shape

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
#: An entry may be held twice: as stored, and as a complex double in rispp's order.
_BYTES_PER_ENTRY = 32


class FileError(ValueError):
    """Something wrong inside a file, already put into words."""


@contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Name the file in whatever goes wrong while it is parsed as `what`."""
    try:
        yield
    except FileError as error:
        raise ValueError(f"{plain(path)}: {error}") from None
    except UserWarning:  # The caller has made warnings errors, which is no damage to the file.
        raise
    except MemoryError:
        raise ValueError(f"{plain(path)}: it declares more data than memory holds") from None
    except Exception as error:  # The libraries raise a dozen unrelated types on damaged input.
        raise ValueError(
            f"{plain(path)}: this {what} file is truncated or damaged ({plain(error):.200})"
        ) from error


def memory_limit() -> float:
    """The bytes of this machine or container, or infinity where the system does not say."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text()))
    return min(limits)


def check_memory(name: str, *shapes: Shape) -> None:
    """Refuse arrays of these declared shapes, before they are read, if they cannot be held."""
    if shapes:
        largest, entries = max(shapes, key=math.prod), sum(map(math.prod, shapes))
        what = f"{plain(name)} declares {size_text(largest)} entries, and reading"
        check_bytes(what, _BYTES_PER_ENTRY * entries)


def check_bytes(what: str, needed: int) -> None:
    if needed > 2**20 and needed > (limit := memory_limit()):
        raise FileError(
            f"{what} needs {min(needed, 10**300) / 2**30:.3g} GiB of memory where there are "
            f"{limit / 2**30:.3g} GiB"
        )
