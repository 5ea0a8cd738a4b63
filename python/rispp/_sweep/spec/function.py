"""A user's function in a spec, given itself or as ``"file.py:name"``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from rispp._methods import METHOD_NAMES, find_method, own
from rispp._sweep.own import functions
from rispp._sweep.spec import values

T = TypeVar("T")


def read_function(
    name: str,
    value: Any,
    folder: Path,
    check: Callable[[str, Callable[..., Any]], T],
    key: str | None = None,
) -> tuple[str, functions.Function, T]:
    """What the function is called, the function packed, and what `check` finds of those two.

    `key` is where a file is named, if that is not `name` itself.
    """

    def pack(function: Any, origin: str | None, *folders: str) -> tuple[str, functions.Function, T]:
        called = find_method(function)[0]
        if origin and called == "lambda":
            called = own.unlike(origin.rpartition(":")[2], METHOD_NAMES)
        found = check(called, function)
        return called, functions.pack(name, origin or called, function, folders), found

    if callable(value):
        return pack(value, None)
    origin = values.path(key or name, value)
    with functions.forgetting_imports():
        function, home = functions.load(key or name, origin, folder)
        return pack(function, origin, home)
