"""The digest that rispp 0.2.0 gave a function, by which its folders hold their rows."""

from dis import get_instructions
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from rispp._sweep.own.fingerprint import BOOKKEEPING, Fingerprint, codes, is_library


class FormerFingerprint(Fingerprint):
    """It has only the named members of a module, and the text of those imported in a body."""

    _ignored = BOOKKEEPING

    def _module(self, module: ModuleType) -> Any:
        return module.__name__, self._version(module.__name__)

    def _generator(self, generator: Any) -> Any:
        return self._instance(generator)

    def _context(
        self, function: FunctionType, names: list[str], held: list[Any]
    ) -> tuple[Any, list[Any]]:
        modules = [item for item in held if isinstance(item, ModuleType)]
        read = []
        for module in modules:  # It grows by the packages' submodules.
            if self._version(module.__name__) is None:
                members = [(name, vars(module)[name]) for name in names if name in vars(module)]
                read += members
                modules += [m for _, m in members if isinstance(m, ModuleType) and m not in modules]
        return tuple(filter(None, map(_source, _imports(function.__code__)))), read


def _imports(code: CodeType) -> list[str]:
    steps = (step for each in codes(code) for step in get_instructions(each))
    return sorted({step.argval for step in steps if step.opname == "IMPORT_NAME"})


def _source(name: str) -> bytes | None:
    try:
        found = find_spec(name) if name else None
    except (ImportError, ValueError):
        return None
    if found is None or not found.origin or is_library(found.origin):
        return None
    return Path(found.origin).read_bytes()
