"""Recording which of the user's files each function loads. This changes the whole process.

Python reports every file that it opens or runs, so the way that leads to one does not matter.
"""

import os
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import SourceFileLoader
from itertools import islice
from pathlib import Path
from traceback import walk_stack
from types import CodeType, ModuleType
from typing import Any

from rispp._sweep.own.user_files import (
    UserFile,
    digest_of,
    is_extension,
    is_installed,
    is_users,
    name_in,
    search_path,
)

_CODE_SUFFIXES = (".py", ".pyw", ".pyc")
#: They open files only to quote a line, even of the running script, or to list the libraries.
_ONLOOKERS = {"linecache", "threadpoolctl"}
#: Which argument of an audit event has the file.
_EVENTS = {"open": 0, "exec": 0, "import": 1, "ctypes.dlopen": 0}

_active: "Recording | None" = None
#: The modules that the process had before any function.
_at_start: set[str] = set()
#: Once an extension is imported, all functions share their modules and files.
_shared: set[UserFile] = set()


class Recording:
    """One function's files. It imports the user's modules for itself, so that none is missed."""

    def __init__(self, folders: Sequence[str]) -> None:
        """Its imports look in these folders first."""
        self._folders = folders
        self._search_path = search_path(folders)
        self._files: set[UserFile] = set()
        self._digests: dict[str, str] = {}
        self._written: set[str] = set()
        self._set_aside: dict[str, ModuleType] = {}
        self._is_reading = False

    @property
    def files(self) -> frozenset[UserFile]:
        return frozenset(self._files | _shared)

    def modules(self) -> dict[str, ModuleType]:
        """The user's modules that it has imported, while it is active."""
        names = sorted(sys.modules.keys() - _at_start)
        return {name: sys.modules[name] for name in names if is_users(sys.modules[name])}

    def activate(self) -> None:
        global _active
        if _active is not self:
            _install()
            if _active:
                _active._deactivate()
            _active = self
            sys.modules.update(self._set_aside)
            sys.path[:0] = self._folders

    def _deactivate(self) -> None:
        if _shared or any(is_extension(file.path) for file in self._files):
            _shared.update(self._files)
        else:
            self._set_aside = {name: sys.modules.pop(name) for name in self.modules()}
        for folder in set(self._folders) & set(sys.path):
            sys.path.remove(folder)

    def note(self, file: str, writes: bool) -> None:
        path = os.path.abspath(file)
        if writes:  # Generated code follows from the code that wrote it.
            self._written.add(path)
        if self._is_reading or path in self._written or is_installed(path):
            return
        self._is_reading = True
        try:
            if (digest := digest_of(Path(path))) and digest != self._digests.get(path):
                self._digests[path] = digest
                self._files.add(UserFile(path, name_in(self._search_path, path), digest))
        finally:
            self._is_reading = False


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or _active is None:
        return
    file = arguments[_EVENTS[event]]
    file = file.co_filename if isinstance(file, CodeType) else file
    if not isinstance(file, str | bytes | os.PathLike):
        return
    file = os.fsdecode(file)
    if file.startswith("<"):  # Such as "<string>".
        return
    callers = _callers()
    is_code = event != "open" or file.endswith(_CODE_SUFFIXES) or "zipimport" in callers
    if is_code and callers.isdisjoint(_ONLOOKERS):
        writes = event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
        _active.note(file, writes)


def _callers() -> set[str | None]:
    """The modules of the last few calls before an event."""
    frames = islice(walk_stack(sys._getframe(1)), 1, 4)
    return {frame.f_globals.get("__name__") for frame, _ in frames}


@cache
def _install() -> None:
    get_cached_code = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        """A .pyc file misses an edit that keeps the size, within the same second."""
        if is_installed(path := loader.get_filename(name)):
            return get_cached_code(loader, name)
        return loader.source_to_code(loader.get_data(path), path)

    SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]
    _at_start.update(sys.modules)
    sys.addaudithook(_audit)
