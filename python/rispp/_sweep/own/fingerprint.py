"""A digest of what a function computes: its code, and all of the user's that it refers to.

Comments, line numbers and the file's name do not count. An installed package counts by its version.
This is all that travels to a worker. What the worker loads for itself is recorded there.
"""

import copyreg
import hashlib
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib.machinery import ModuleSpec
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from rispp._sweep.own import generators
from rispp._sweep.own.user_files import is_installed

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, np.generic)
BOOKKEEPING = (
    "__module__",
    "__dict__",
    "__weakref__",
    "__doc__",
    "__firstlineno__",
    "_abc_impl",
    # Since Python 3.14 a class's annotations are code that sees all of the above.
    "__annotate_func__",
    "__annotations_cache__",
)
_OF_THE_IMPORT = ("__builtins__", "__spec__", "__loader__", "__file__", "__cached__", "__path__")


class Fingerprint:
    #: Python adds the last three when something is pickled, inspected or warned of.
    _ignored: tuple[str, ...] = (
        *BOOKKEEPING,
        *_OF_THE_IMPORT,
        "__slotnames__",
        "__annotations__",
        "__warningregistry__",
    )

    def __init__(self, function: Any, within: tuple[int, ...] = ()) -> None:
        """`within` has the ids of the sets whose item this is."""
        #: The names of the user's own modules that were met.
        self.modules: set[str] = set()
        #: How those were imported, and any that `sys.modules` lacks. Some are None.
        self.specs: list[ModuleSpec | None] = []
        #: Each piece of their code.
        self.codes: list[CodeType] = []
        self._hash, self._within = hashlib.sha256(), within
        # Each is held, so that no other takes its id.
        self._seen: dict[int, tuple[int, Any]] = {}
        waiting = [function]
        while waiting:
            waiting += reversed(self._add(waiting.pop()))
        self.digest = self._hash.hexdigest()

    def _note(self, *words: Any) -> None:
        self._hash.update(repr(words).encode(errors="backslashreplace"))

    def _add(self, value: Any) -> tuple[Any, ...]:
        """Returns its parts, which come next."""
        if type(value) in _PLAIN or isinstance(value, np.generic):
            self._note(value)
        elif type(value) is tuple:
            self._note("tuple", len(value))
            return value
        elif id(value) in self._seen:
            self._note("again", self._seen[id(value)][0])
        elif id(value) not in self._within:
            self._seen[id(value)] = len(self._seen), value
            return (self._parts(value),)
        return ()

    def _parts(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
        if type(value) in (set, frozenset):  # Their order differs between runs.
            within = (*self._within, id(value))
            return tuple(sorted(type(self)(item, within).digest for item in value))
        if type(value) in (dict, MappingProxyType):
            return "dict", *value.items()
        if type(value) is list:
            return "list", *value
        if isinstance(value, CodeType):
            self.codes.append(value)
            names = value.co_names, value.co_varnames, value.co_argcount, value.co_kwonlyargcount
            return value.co_code, value.co_exceptiontable, value.co_consts, names
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, generators.KINDS):
            return self._generator(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            if (version := self._version(value.__module__)) is not None:
                return value.__module__, value.__qualname__, version
            return value.__bases__, *(x for x in vars(value).items() if x[0] not in self._ignored)
        return self._instance(value)

    def _module(self, module: ModuleType) -> Any:
        """All of a user's module counts, since any member can be reached by `getattr`."""
        if (version := self._version(module.__name__)) is not None:
            return module.__name__, version
        self.specs.append(vars(module).get("__spec__"))
        names = sorted(vars(module).keys() - self._ignored)
        return module.__name__, *((name, vars(module)[name]) for name in names)

    def _generator(self, generator: Any) -> Any:
        """A state that is new in each run would keep a sweep from resuming."""
        return type(generator) if generators.is_unseeded(generator) else self._instance(generator)

    def _function(self, function: FunctionType) -> Any:
        cells = tuple(map(_contents, function.__closure__ or ()))
        home = function.__globals__.get("__name__")
        if (version := self._version(home)) is not None:  # A decorator holds the user's function.
            return home, function.__qualname__, version, *(cell for cell in cells if callable(cell))
        self.specs.append(function.__globals__.get("__spec__"))
        names = sorted(set(_names(function.__code__)))
        read = [
            (name, function.__globals__[name]) for name in names if name in function.__globals__
        ]
        context, members = self._context(function, names, [*cells, *dict(read).values()])
        defaults = function.__defaults__, function.__kwdefaults__, vars(function)
        return function.__code__, defaults, cells, context, *read, *members

    def _context(
        self, function: FunctionType, names: list[str], held: list[Any]
    ) -> tuple[Any, list[Any]]:
        """What its imports depend on, and anything more that it reads of the values it holds."""
        return function.__globals__.get("__package__") or "", []

    def _instance(self, value: Any) -> Any:
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return value.func
        if hasattr(type(value), "cache_info") or isinstance(value, staticmethod | classmethod):
            return value.__wrapped__
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            parts = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:  # Such as a descriptor, or what cloudpickle will refuse by name.
            return type(value)
        if isinstance(parts, str):
            return parts, getattr(value, "__wrapped__", None)
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in parts)

    def _version(self, name: str | None) -> str | None:
        """That of an installed module's package, or None for the user's own code."""
        module = sys.modules.get(name or "")
        if name is None or module is None or name == "__main__":
            return None
        file = getattr(module, "__file__", None)
        if not file or is_library(file):
            return str(getattr(sys.modules.get(name.partition(".")[0]), "__version__", ""))
        self.modules.add(name)
        self.specs.append(module.__spec__)
        return None


def is_library(file: str) -> bool:
    """Whether a module with this file is imported by the workers, and does not travel."""
    return not file.endswith(".py") or is_installed(file)


def _contents(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def _names(code: CodeType) -> Iterator[str]:
    return (name for each in codes(code) for name in each.co_names)
