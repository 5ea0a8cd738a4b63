"""Reading the tables and values of a spec. Each error names the key and the nearest valid word."""

import math
import numbers
import os
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

import numpy as np

from rispp._base import checks
from rispp._model.batches import COUNTS, COUNTS_OF
from rispp._model.kinds import Kind

T = TypeVar("T")
#: From the name of a key and its value to the checked value.
Reader = Callable[[str, Any], T]
#: Each setting's values. One with several is an axis.
Grid = dict[str, tuple[Any, ...]]

#: Of one spec: the combinations of settings, and so also the items of a list.
MOST_POINTS = 10_000
_MOST_DECIBELS = 300
_LONGEST_TEXT = 200
#: Keys that other programs use, and that no spelling rule would lead to ours.
_SYNONYMS = {
    "nr": "num_rx",
    "nt": "num_tx",
    "n": "num_elements",
    "ns": "num_streams",
    "trials": "draws",
    "size": "draws",
    "path": "file",
    "name": "method",
}


def table(
    name: str, value: Any, keys: Collection[str], above: Collection[str] = ()
) -> dict[str, Any]:
    """A table with none but `keys`. `above` are keys that belong at the top of the spec."""
    if not isinstance(value, Mapping):
        raise checks.refusal(name, value, "a table of keys")
    for key in value:
        if key in keys:
            continue
        problem = f"{name} has the unknown key {key!r:.60}"
        if key in above:
            raise ValueError(f"{problem}; it belongs at the top of the spec, before any [table]")
        word = str(key).lower()
        guess = _SYNONYMS.get(word, word)
        nearest = get_close_matches(guess if guess in keys else word, keys, n=1, cutoff=0.5)
        hint = f"did you mean {nearest[0]!r}? " if nearest else ""
        raise ValueError(f"{problem}; {hint}Its keys are {', '.join(keys) or 'none'}")
    given = {key: item for key, item in value.items() if item is not None}
    if key := next((key for key in given if f"{key}_db" in given), None):
        raise ValueError(f"{name} has both {key} and {key}_db, expected one of them")
    return given


def required(name: str, given: Mapping[str, Any], key: str, example: str) -> Any:
    if key not in given:
        raise ValueError(f"{name} needs the key {key!r}, as in {key} = {example}")
    return given[key]


def items(name: str, value: Any) -> list[Any]:
    """A list of at least one item. A lone value is a list of one."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return [value]
    if not value or value[MOST_POINTS:]:
        length = "too long" if value else "empty"
        raise ValueError(f"{name} is {length}, expected 1 to {MOST_POINTS} items")
    return list(value)


def axis(name: str, value: Any, read: Reader[T]) -> tuple[T, ...]:
    return tuple(read(name, item) for item in items(name, value))


def kind_of(grid: Grid) -> Kind:
    given = tuple(key for key in COUNTS if key in grid)
    return next(kind for kind, keys in COUNTS_OF.items() if keys == given)


def receivers(grid: Mapping[str, Any]) -> Any:
    """The numbers of users, or of an ensemble's links. One receiver has none."""
    return next((grid[key] for key in COUNTS if key in grid), ())


def per_user(name: str, value: Any, read: Reader[float], grid: Grid) -> tuple[float, ...]:
    """One number for each user. It is no axis, so the number of users cannot be one either."""
    if not receivers(grid):
        raise ValueError(
            f"{name} is for several users; give the channel num_users, or a file's users"
        )
    listed = tuple(read(name, item) for item in items(name, value))
    if receivers(grid) != (len(listed),):
        counts = " and ".join(map(str, receivers(grid)[:5]))
        raise ValueError(f"{name} has {len(listed)} items, expected one for each of {counts} users")
    return listed


def unbounded(read: Reader[T]) -> Reader[T | float]:
    """Also takes infinity, which JSON has to spell as text."""

    def read_or_infinity(name: str, value: Any) -> T | float:
        if isinstance(value, str | float) and value in ("inf", math.inf):
            return math.inf
        try:
            return read(name, value)
        except ValueError as error:
            raise ValueError(f"{error}, or inf") from None

    return read_or_infinity


def decibels(name: str, value: Any) -> float:
    return _real(name, value, -_MOST_DECIBELS, _MOST_DECIBELS, "a bare number of decibels")


def linear(name: str, value: Any) -> float:
    return _real(name, value, 0, 1e30, "a linear value")


def real(name: str, value: Any) -> float:
    return _real(name, value, -1e30, 1e30, "a number")


def pair(name: str, value: Any, read: Reader[T], example: str) -> tuple[T, T]:
    if len(listed := items(name, value)) != 2:
        raise checks.refusal(name, value, f"two numbers, as in {example}")
    return read(name, listed[0]), read(name, listed[1])


def _real(name: str, value: Any, least: float, most: float, what: str) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most):
        raise checks.refusal(name, value, f"{what} from {least:g} to {most:g}")
    return float(value) + 0.0  # -0.0 becomes 0.0.


def size(name: str, value: Any) -> int:
    return checks.count(name, value, most=2**24)


def text(name: str, value: Any) -> str:
    if not (isinstance(value, str) and value.strip() and value.isprintable()):
        raise checks.refusal(name, value, "one line of printable text, in UTF-8")
    if len(value) > _LONGEST_TEXT:
        raise ValueError(f"{name} has {len(value)} characters, expected at most {_LONGEST_TEXT}")
    return value


def path(name: str, value: Any) -> str:
    """A file's name, or a selector, which may hold one."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not (isinstance(value, str) and value and value.isprintable()):
        hint = "in TOML, a path with backslashes needs 'single quotes'"
        raise checks.refusal(name, value, f"a name as printable text; {hint}")
    return value


def jsonable(value: Any) -> Any:
    """Checked values as JSON's own types."""
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, np.ndarray):
        return jsonable(value.tolist())
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}j"
    return str(value) if value in (math.inf, -math.inf) else value
