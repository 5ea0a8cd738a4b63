"""Noticing that this process holds an older version of a module than its file has."""

import warnings
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType

from rispp._sweep.own.fingerprint import Fingerprint, codes
from rispp._sweep.own.user_files import digest_of

#: For each file, the spec of its last import and its digest when that was first met.
_first_met: dict[str, tuple[ModuleSpec, str]] = {}


def outdated_files(fingerprint: Fingerprint) -> list[str]:
    specs = {id(spec): spec for spec in fingerprint.specs if spec}.values()
    return sorted({str(spec.origin) for spec in specs if _is_outdated(spec, fingerprint.codes)})


def _is_outdated(spec: ModuleSpec, held: Sequence[CodeType]) -> bool:
    """`held` is code in use, from any file."""
    if type(spec.loader) is not SourceFileLoader:  # Others may rewrite the code.
        return False
    loader, path = spec.loader, spec.loader.path
    try:
        with warnings.catch_warnings(action="ignore"):
            written = loader.source_to_code(loader.get_data(path), path)
            has_stale_pyc = _digest(loader.get_code(loader.name)) != _digest(written)
    except (OSError, SyntaxError, ValueError):
        return True
    digest = digest_of(Path(path))
    if path not in _first_met or _first_met[path][0] is not spec:
        _first_met[path] = spec, digest
    in_use = {_digest(code) for code in held if code.co_filename == path}
    has_old_code = not in_use <= set(map(_digest, codes(written)))
    return has_stale_pyc or has_old_code or digest != _first_met[path][1]


def _digest(code: CodeType | None) -> str:
    return Fingerprint(code).digest
