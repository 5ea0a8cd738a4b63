"""The subcarriers and the instants at which a channel is drawn, and their checks."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rispp._base import checks
from rispp._base.types import RealArray

#: Complex numbers, which take 8 GiB.
_MOST_ENTRIES = 2**29
#: In seconds. A larger number is meant in other units, or is a date.
_LONGEST_SPREAD, _LATEST_TIME = 1e-3, 1e6
_LARGEST_OFFSET = 1e15
#: Work is done in blocks of about this many numbers, so that little is held beside the result.
_BLOCK = 2**17
ORIGIN: RealArray = np.zeros(1)


class Sampling(NamedTuple):
    """Seconds, and hertz from the carrier. By default it is the carrier at time 0."""

    times: RealArray = ORIGIN
    frequencies: RealArray = ORIGIN


class Band(NamedTuple):
    """The subcarriers of a fading model."""

    frequencies: RealArray
    delay_spread: float


def check_band(frequencies: Any, delay_spread: Any) -> Band | None:
    seconds = None if delay_spread is None else check_delay_spread(delay_spread)
    if frequencies is None:
        if seconds:
            raise ValueError(
                "delay_spread has no effect without frequencies; give the subcarriers' offsets "
                "from the carrier"
            )
        return None
    offsets = check_frequencies(frequencies)
    if seconds is None:
        raise ValueError("frequencies needs a delay_spread in seconds, which is 0 for flat fading")
    return Band(offsets, seconds)


def check_frequencies(value: Any, carrier: float | None = None) -> RealArray:
    offsets = _axis("frequencies", value, "(S,)")
    if np.abs(offsets).max() > (_LARGEST_OFFSET if carrier is None else carrier / 2):
        raise ValueError("frequencies are offsets from the carrier; subtract it from them")
    return offsets


def check_times(value: Any) -> RealArray:
    times = _axis("times", value, "(T,)")
    if (latest := np.abs(times).max()) > _LATEST_TIME:
        raise ValueError(
            f"times holds {latest:g}, expected at most {_LATEST_TIME:g} seconds from the instant "
            "at which the arrays are at their positions"
        )
    return times


def _axis(name: str, value: Any, expected: str) -> RealArray:
    array = checks.real_array(name, value)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} has shape {array.shape}, expected {expected}")
    checks.complex_array(name, array, 1)
    return array


def check_delay_spread(value: Any) -> float:
    if (seconds := checks.number("delay_spread", value, allow_zero=True)) > _LONGEST_SPREAD:
        raise ValueError(
            f"delay_spread is {seconds:g}, expected at most {_LONGEST_SPREAD:g} seconds; "
            "100 ns is 100e-9"
        )
    return seconds


def check_memory(entries: int, **sizes: int) -> None:
    """`sizes` are the counts to blame for so many complex numbers."""
    if entries > _MOST_ENTRIES:
        counts = ", ".join(f"{name}: {count:,}" for name, count in sizes.items())
        raise ValueError(
            f"these channels would take {entries / 2**26:,.1f} GiB ({counts}), and the limit is "
            f"{_MOST_ENTRIES // 2**26} GiB; make them in parts, or with smaller arrays"
        )


def blocks(count: int, each: int, least: int = 1) -> Iterator[slice]:
    """Slices of `count` items that have `each` numbers."""
    step = max(_BLOCK // max(each, 1), least)
    return (slice(first, first + step) for first in range(0, count, step))
