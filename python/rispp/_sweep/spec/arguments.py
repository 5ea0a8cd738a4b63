"""The arguments of a user's channel function, which a spec gives as axes of any plain values."""

import inspect
import json
import os
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.text import plain
from rispp._sweep.spec import values

_LONGEST_CELL, _DEEPEST_VALUE = 60, 8


def read_arguments(given: Mapping[Any, Any]) -> values.Grid:
    """Each argument's values."""
    if "seed" in given:
        raise ValueError(
            "channel has the key seed, but each draw gets its own; the seed of all draws belongs "
            "at the top of the spec, before any [table]"
        )
    for key in given:
        if not (isinstance(key, str) and key.isidentifier()):
            raise checks.refusal("a key of channel", key, "the name of an argument")
    return {key: values.axis(f"channel.{key}", item, _read_value) for key, item in given.items()}


def _read_value(name: str, value: Any, depth: int = 0) -> Any:
    """In JSON's types, so that a folder can tell which values it holds."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, bool | None):
        return value
    for kind in (int, float, str):
        if isinstance(value, kind) and value == value:
            return kind(value) if kind is not str else str.__str__(value)
    if depth < _DEEPEST_VALUE and isinstance(value, list | tuple | range):
        return [_read_value(name, item, depth + 1) for item in value]
    if depth < _DEEPEST_VALUE and isinstance(value, Mapping) and all(type(k) is str for k in value):
        return {key: _read_value(name, item, depth + 1) for key, item in value.items()}
    expected = "real numbers, text, true, false, or lists and tables of those"
    raise checks.refusal(name, value, f"{expected}; bind anything else with functools.partial")


def cell_of(value: Any) -> str:
    """The text that stands for a value, on an axis that has more than numbers."""
    is_text = isinstance(value, str) and value.strip()
    return plain(value if is_text else json.dumps(value, ensure_ascii=False))


def cells_of(name: str, listed: tuple[Any, ...]) -> tuple[Any, ...]:
    """What the tables show of these values: the numbers themselves, or a text for each."""
    if all(type(x) is float or (type(x) is int and abs(x) <= 2**53) for x in listed):
        return listed
    written = [json.dumps(value) for value in listed]
    cells = tuple(
        cell if len(cell) <= _LONGEST_CELL else f"value {written.index(text) + 1}"
        for cell, text in zip(map(cell_of, listed), written, strict=True)
    )
    if len(set(cells)) < len(set(written)):
        raise ValueError(f"channel.{name} has different values that look the same as text")
    return cells


def check_signature(
    names: Collection[str], above: Collection[str], called: str, function: Callable[..., Any]
) -> None:
    try:
        signature = inspect.signature(function)
    except ValueError:
        return  # Its first call will tell.
    known = signature.parameters
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in known.values()):
        if "seed" not in known:
            raise ValueError(
                f"the channel function {called!r} has no argument seed, from which it must draw; "
                f"expected def {called}(*, seed, ...)"
            )
        keys = [key for key in known if key != "seed"]
        values.table(f"the channel function {called!r}", dict.fromkeys(names), keys, above)
    try:
        signature.bind(seed=0, **dict.fromkeys(names))
    except TypeError as error:
        raise ValueError(
            f"the channel function {called!r} cannot be called ({error}). It gets seed and the "
            "other keys of the table channel, by keyword"
        ) from None
