"""The keys of a plot that say how it looks."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from rispp._base import checks
from rispp._sweep.spec import values

_LEAST_INCHES, _MOST_INCHES = 2, 30


def _limits(name: str, value: Any) -> tuple[float, float]:
    low, high = values.pair(name, value, values.real, "[0, 10]")
    if low == high:
        raise checks.refusal(name, value, "two different numbers")
    return low, high


def _size(name: str, value: Any) -> tuple[float, float]:
    size = values.pair(name, value, values.real, "[3.5, 2.6]")
    if not all(_LEAST_INCHES <= inches <= _MOST_INCHES for inches in size):
        expected = f"a width and a height in inches, each from {_LEAST_INCHES} to {_MOST_INCHES}"
        raise checks.refusal(name, value, expected)
    return size


KEYS: dict[str, values.Reader[Any]] = {
    **dict.fromkeys(("title", "xlabel", "ylabel"), values.text),
    **dict.fromkeys(("mathtext", "footnote"), checks.flag),
    **dict.fromkeys(("xlim", "ylim"), _limits),
    **dict.fromkeys(("xscale", "yscale"), partial(checks.choice, choices=("linear", "log"))),
    "size": _size,
}


def read_style(prefix: str, given: dict[str, Any], ticks: Sequence[float]) -> dict[str, Any]:
    """`ticks` are the values on the x axis, if those are settings."""
    style = {key: read(prefix + key, given[key]) for key, read in KEYS.items() if key in given}
    for axis, places in (("x", ticks), ("y", ())):
        numbers = (*places, *style.get(f"{axis}lim", ()))
        if style.get(f"{axis}scale") == "log" and not all(map(_fits_logarithm, numbers)):
            raise ValueError(
                f'{prefix}{axis}scale is "log", which needs finite values and limits above 0; '
                "an axis in dB is logarithmic already"
            )
    return style


def _fits_logarithm(place: float | str) -> bool:
    return not isinstance(place, str) and 0 < place < math.inf


def check_mathtext(prefix: str, style: dict[str, Any], labels: Sequence[str]) -> None:
    """Refuse now a formula that would fail only after all the solving."""
    from rispp._plots.text import check_formulas

    for key in ("title", "xlabel", "ylabel"):
        check_formulas(prefix + key, style.get(key, ""))
    for label in labels:
        check_formulas("a label", label)
