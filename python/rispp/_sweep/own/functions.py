"""A user's own function in a spec: loading it from a file, and packing it for the workers."""

import io
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from rispp._base.text import plain
from rispp._files.read import as_path
from rispp._sweep.own.fingerprint import Fingerprint
from rispp._sweep.own.fingerprint_0_2 import FormerFingerprint
from rispp._sweep.own.outdated import outdated_files
from rispp._sweep.own.user_files import is_extension, is_users

_MODULE = "_rispp_own_method"
_loading: set[Path] = set()
#: cloudpickle's list of modules to send whole is one for the process.
_packing = threading.Lock()
_CACHED = type(lru_cache(abs))


@dataclass(frozen=True)
class Function:
    #: ``file.py:name``, or the name of a function that was given itself.
    origin: str
    #: It changes with the code, and with the values that the code reads.
    digest: str
    #: That of rispp 0.2.0.
    former_digest: str
    #: Where its imports look before the search path.
    folders: tuple[str, ...]
    packed: bytes = field(repr=False)
    #: For tracebacks, since cloudpickle may drop the names of files.
    files: dict[tuple[str, int], str] = field(repr=False)

    def unpack(self) -> Callable[..., Any]:
        import cloudpickle

        function: Callable[..., Any] = cloudpickle.loads(self.packed)
        return function


def pack(
    name: str, origin: str, function: Callable[..., Any], folders: tuple[str, ...] = ()
) -> Function:
    """The user's own modules travel with it, so that every worker runs the code that was hashed."""
    try:
        former = FormerFingerprint(function)
        # Equal files in two folders import different neighbours.
        fingerprint = Fingerprint((function, Path(origin).parent.as_posix()))
        try:
            packed = _dumps(function, fingerprint.modules)
        except Exception:  # A module that it does not name may hold a lock. Workers import that.
            packed = _dumps(function, former.modules)
    except Exception as error:  # Pickling runs the user's code, which may raise anything.
        raise ValueError(
            f"{name} cannot be sent to a worker ({plain(error):.200}); make what it needs, such as "
            "a file or a connection, inside the function"
        ) from None
    for file in outdated_files(fingerprint):
        warnings.warn(
            f"{name} uses {plain(file)} as it was before an edit, and so do its rows. Restart "
            "Python, or reload the module and import from it again. If this warning stays, delete "
            "the folder __pycache__ beside that file",
            stacklevel=2,
        )
    files = {
        (code.co_qualname, code.co_firstlineno): code.co_filename for code in fingerprint.codes
    }
    return Function(origin, fingerprint.digest, former.digest, folders, packed, files)


def _dumps(function: Callable[..., Any], by_value: set[str]) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            """A function under `functools.cache` would go by its name, which a worker may lack."""
            if type(value) is _CACHED:
                home = value.__module__
                if home == "__main__" or home in by_value or home not in sys.modules:
                    return _cached, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    with _packing, io.BytesIO() as file:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[key] for key in by_value - registered]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            Pickler(file).dump(function)
            return file.getvalue()
        finally:
            for module in modules:
                with suppress(ValueError):
                    cloudpickle.unregister_pickle_by_value(module)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


@contextmanager
def forgetting_imports() -> Iterator[None]:
    """The next file to be loaded imports its own neighbours, as they are by then."""
    before = set(sys.modules)
    try:
        yield
    finally:
        names = [name for name in sys.modules.keys() - before if is_users(sys.modules[name])]
        files = [getattr(sys.modules[name], "__file__", None) or "" for name in names]
        if not any(map(is_extension, files)):
            for name in names:
                del sys.modules[name]


def load(name: str, value: str, folder: Path) -> tuple[Callable[..., Any], str]:
    """The function that ``file.py:name`` names, and the file's folder, from which it may import."""
    file, _, attribute = value.rpartition(":")
    if not (file and attribute.isidentifier()):
        raise ValueError(f'{name} is {value!r:.100}, expected a file and a name: "mine.py:mine"')
    path = (folder / as_path(file)).resolve()
    if not path.is_file():
        raise ValueError(f"{name} names {plain(folder / file)}, and there is no such file")
    if path in _loading:
        raise ValueError(
            f'{plain(file)} starts this sweep itself; put that under if __name__ == "__main__"'
        )
    _loading.add(path)
    sys.path.insert(0, str(path.parent))
    # Dataclasses look their module up. Afterwards it is gone, so its contents are sent whole.
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        where = f" at line {lines[-1]}" if lines else ""
        raise ValueError(
            f"{name}: {plain(file)} raised {type(error).__name__}{where}: {plain(error):.300}"
        ) from None
    finally:
        _loading.discard(path)
        sys.modules.pop(_MODULE, None)
        with suppress(ValueError):
            sys.path.remove(str(path.parent))
    names = vars(module)
    functions = [key for key, item in names.items() if callable(item) and key[0] != "_"]
    if not callable(names.get(attribute)):
        raise ValueError(
            f"{name}: {plain(file)} has no function {attribute!r}; it has "
            f"{', '.join(functions[:12]) or 'none'}"
        )
    return names[attribute], str(path.parent)
