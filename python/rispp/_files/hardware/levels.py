"""Columns of powers and ratios, with the unit in the heading or after each number."""

import math
import re
from typing import Any

import numpy as np

from rispp._base.text import plain
from rispp._base.types import RealArray
from rispp._files.formats import entry
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError

_WATTS = {"w": 1.0, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9, "pw": 1e-12, "fw": 1e-15}
#: What each adds to give dBW, or a plain ratio.
_DECIBELS = {"db": 0, "dbw": 0, "dbfs": 0, "dbm": -30}
_FACTORS = _WATTS | {"": 1.0, "linear": 1.0, "%": 0.01}
POWER_UNITS = (*_WATTS, *_DECIBELS)
_UNITS = (*_FACTORS, *_DECIBELS)

_WORD = re.compile(r"(?:[^\W\d_]|%)+(?: ?/ ?\w*hz)?")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=d[bB]|D[bB])")
#: In "at 20 dBm" the unit is that of the 20.
_QUANTITY = re.compile(r"(?<![\w.])\d[\d.]* ?(?:db\w*|[mun]?w\b|%)")
_WITH_UNIT = re.compile(r"(.*?[\d.]) ?([^\W\d_]+|%)")


def words(heading: str) -> list[str]:
    text = re.sub("[µμ\udcb5]", "u", _CAMEL_CASE.sub(" ", heading[:200]).lower())
    text = re.sub(r"(?:(?<=milli)|\b)watts?\b", "w", text).replace("milliw", "mw")
    return _WORD.findall(_QUANTITY.sub("", re.sub(r"decibels?|\bd b(?=[mw]?\b)", "db", text)))


def unit_in(heading: str) -> str:
    """In lower case, and with any decibels that rispp does not know, so that they are refused."""
    units = [
        word for word in words(heading) if word in _FACTORS or word.startswith("db") or "/" in word
    ]
    return units[-1] if units else ""


def label(table: Table, column: int, names: set[str]) -> str:
    """A column's heading. Without any, the nearest line above with one of `names` or a unit."""
    if table.headings:
        return table.heading(column)
    found = ""
    for row in reversed(table.above):
        text = row.text.strip('#%,;"\t ')
        if names.intersection(words(text)):
            return f"{text} {found}"
        found = found or (text if unit_in(text) else "")
    return found


def unit_of(table: Table, column: int, heading: str) -> str:
    """That of the heading, or else that of the first number."""
    first = _WITH_UNIT.fullmatch(table.cells(column)[0])
    return unit_in(heading) or (unit_in(first[2]) if first else "")


def linear(table: Table, column: int, unit: str) -> RealArray:
    """In watts, or as ratios. `unit` is that of the numbers that have none of their own."""
    if unit not in _UNITS:
        raise FileError(
            f"{table.describe(column)} is in {plain(unit[:20])}, expected dBm, dB, mW or W"
        )
    values = np.empty(len(table.rows))
    for place, (row, cell) in enumerate(zip(table.rows, table.cells(column), strict=True)):
        number, own = entry.parse(cell), unit
        if number is None and (match := _WITH_UNIT.fullmatch(cell)):
            number, own = entry.parse(match[1]), unit_in(match[2]) or "?"
        if number is None or number.imag or not math.isfinite(number.real):
            raise table.wrong(row, column, "a real number")
        if own not in _UNITS or not math.isfinite(value := converted(number.real, own)):
            raise table.wrong(row, column, "a level such as -90 dBm or 1e-12")
        values[place] = value
    return values


def converted(numbers: Any, unit: str) -> Any:
    if unit in _FACTORS:
        return numbers * _FACTORS[unit]
    with np.errstate(over="ignore"):
        return np.power(10.0, (numbers + _DECIBELS[unit]) / 10)
