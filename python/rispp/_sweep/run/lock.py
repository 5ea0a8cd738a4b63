"""Keeping a second sweep out of a folder, where the file system can."""

import errno
import sys
import tempfile
import warnings
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from rispp._base.text import plain

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


def lock(folder: Path) -> AbstractContextManager[Any]:
    """Takes the lock now, and releases it at the end of the block."""
    from filelock import FileLock, Timeout

    try:
        _try_locking(folder)
        return FileLock(folder / ".lock").acquire(blocking=False)
    except Timeout:
        raise OSError(
            f"another sweep is running in {plain(folder)}; wait for it, or choose another folder"
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        warnings.warn(
            f"{plain(folder)} cannot be locked ({error.strerror}). The sweep goes on; do not "
            "start another in that folder while it runs",
            stacklevel=6,
        )
        return nullcontext()


def _try_locking(folder: Path) -> None:
    """Without flock, filelock may use a marker file, which a killed sweep would leave behind."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
