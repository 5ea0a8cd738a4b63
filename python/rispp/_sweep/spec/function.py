"""A user's function in a spec, given itself or as ``"file.py:name"``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from rispp._methods import METHOD_NAMES, find_method, own
from rispp._sweep.own import functions
from rispp._sweep.spec import values

#: From the function's name and the function to a ValueError, if it cannot be called as it will be.
Check = Callable[[str, Callable[..., Any]], None]


def read_function(
    name: str, value: Any, folder: Path, check: Check, key: str | None = None
) -> tuple[str, functions.Function]:
    """What the function is called, and the function, packed. `key` is where a file is named."""

    def pack(function: Any, origin: str | None, *folders: str) -> tuple[str, functions.Function]:
        called = find_method(function)[0]
        if origin and called == "lambda":
            called = own.unlike(origin.rpartition(":")[2], METHOD_NAMES)
        check(called, function)
        return called, functions.pack(name, origin or called, function, folders)

    if callable(value):
        return pack(value, None)
    origin = values.path(key or name, value)
    with functions.forgetting_imports():
        function, home = functions.load(key or name, origin, folder)
        return pack(function, origin, home)
