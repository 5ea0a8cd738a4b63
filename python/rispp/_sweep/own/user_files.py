"""The user's own files of code: which they are, and whether one has changed."""

import ast
import hashlib
import os
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

_INSTALLED = (
    sysconfig.get_path("stdlib"),
    os.path.join(sys.base_exec_prefix, "DLLs"),  # The standard library's extensions on Windows.
    str(Path(__file__).parents[2]),  # rispp itself, which may be an editable install.
)
_PACKAGE_FOLDERS = {"site-packages", "dist-packages"}


class UserFile(NamedTuple):
    """A file as a worker loaded it."""

    path: str
    #: Its path from the search path, or "". This finds it in a copy of the project.
    name: str
    digest: str

    def has_changed(self, folders: Sequence[str]) -> bool:
        """A file that is found neither by its path nor by its name has changed too."""
        places = {Path(self.path), _find(self.name, folders)}
        return {digest_of(path) for path in places if path and os.path.isfile(path)} != {
            self.digest
        }


#: Stands for a file that was not found, or those of a worker that died. It has always changed.
UNKNOWN = UserFile("", "", "")


@lru_cache(maxsize=4096)
def is_installed(path: str) -> bool:
    whole = Path(path)
    return not _PACKAGE_FOLDERS.isdisjoint(whole.parts) or any(
        map(whole.is_relative_to, _INSTALLED)
    )


def is_extension(path: str) -> bool:
    """Such a module cannot be imported twice in one process."""
    return path.endswith(tuple(EXTENSION_SUFFIXES))


def is_users(module: object) -> bool:
    """Whether an item of `sys.modules` comes from the user's files."""
    # A lazy module would load if it were asked.
    names = object.__getattribute__(module, "__dict__") if isinstance(module, ModuleType) else {}
    file = names.get("__file__")
    places = [file] if file else getattr(names.get("__path__"), "_path", ())
    return any(os.path.isabs(place) and not is_installed(place) for place in places)


def search_path(first: Iterable[str]) -> list[str]:
    return [os.path.abspath(folder) for folder in (*first, *sys.path, os.curdir)]


def name_in(folders: Sequence[str], path: str) -> str:
    """The shortest name by which a search of these folders finds the file, if any."""
    whole = Path(path)
    names = (whole.relative_to(f).as_posix() for f in folders if whole.is_relative_to(f))
    return min((name for name in names if _find(name, folders) == whole), key=len, default="")


def digest_of(path: Path) -> str:
    """In Python's source, comments and layout do not count. What cannot be read has none."""
    try:
        return _digest(path.read_bytes())
    except OSError:
        return ""


@lru_cache(maxsize=64)  # A function may run a file in every call.
def _digest(data: bytes) -> str:
    with (
        warnings.catch_warnings(action="ignore"),
        suppress(SyntaxError, ValueError, RecursionError),
    ):
        data = ast.dump(ast.parse(data)).encode()
    return hashlib.sha256(data).hexdigest()


def _find(name: str, folders: Sequence[str]) -> Path | None:
    return next(filter(os.path.isfile, (Path(folder, name) for folder in folders)), None)
