"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary file, which takes the place of `path` if the block ends well."""
    with _temporary(path) as (temporary, target):
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)


def check_writable(path: Path) -> None:
    """Raise now what `replacing` would raise later, and leave nothing behind."""
    with _temporary(path):
        pass


@contextmanager
def _temporary(path: Path) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))  # A link stays, and what it points to is replaced.
    temporary = target.with_name(f".rispp-{secrets.token_hex(8)}.tmp")
    try:
        if not target.parent.is_dir():
            raise OSError(errno.ENOENT, "its folder does not exist")
        if target.exists() and not target.is_file():
            raise OSError(errno.EISDIR, "it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        temporary.touch(exist_ok=False)
        try:
            yield temporary, target
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:  # The caller has never heard of the temporary file.
        raise OSError(error.errno, f"cannot write: {error.strerror or error}", str(path)) from None
