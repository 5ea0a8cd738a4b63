"""The numbers by which a table calls its states and elements, in whatever order it lists them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain
from rispp._files.formats import entry
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError
from rispp._model.surface import Surface

Numbers = NDArray[np.int64]
_NUMBERED = re.compile(r"([^\W\d][^\d]*|#|)(\d{1,15})(?:\.0*)?")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NumberedSurface(Surface):
    """A surface whose table calls its states something other than 0, 1, 2, ..."""

    numbers: Any = None

    @property
    def _state_numbers(self) -> Numbers:
        return np.asarray(self.numbers)


def numbers_in(labels: list[str]) -> Numbers | None:
    """The numbers in labels such as 3, 3.0, S3, 0x3 or the bits 011. Other labels have none."""
    if all(re.fullmatch(r"0x[\da-fA-F]{1,12}|0b[01]{1,48}", label) for label in labels):
        return np.array([int(label, 0) for label in labels])
    are_bits = all(re.fullmatch(r"[01]{2,48}", x) and len(x) == len(labels[0]) for x in labels)
    if are_bits and any(label.startswith("0") for label in labels):
        return np.array([int(label, 2) for label in labels])
    values = [entry.parse(label) for label in labels]
    whole = [int(v.real) for v in values if v is not None and abs(v) < 1e15 and v == v.real // 1]
    if len(whole) == len(labels):
        return np.array(whole)
    found = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(found) == len(labels) and len({match[1].lower().strip() for match in found}) == 1:
        return np.array([int(match[2]) for match in found])
    return None


def counts_in_any_order(labels: list[str]) -> bool:
    if not all(label.isdecimal() for label in labels) or (numbers := numbers_in(labels)) is None:
        return False
    return numbers.min() <= 1 and bool((np.diff(np.sort(numbers)) == 1).all())


def keys(table: Table, column: int) -> Numbers:
    """The number of each row's label. Words are numbered from 0, as they first appear."""
    labels = table.cells(column)
    if (numbers := numbers_in(labels)) is not None:
        return numbers
    is_number = [entry.parse(label) is not None for label in labels]
    for row, label in zip(table.rows, labels, strict=True):
        mistyped = 2 * sum(is_number) >= len(labels) and numbers_in([label]) is None
        if not label or mistyped or (any(is_number) and entry.parse(label) is None):
            raise table.wrong(row, column, "a whole number" if any(is_number) else "a label")
    order = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return np.array([order[label] for label in labels])


def check_complete(table: Table, column: int) -> None:
    """Elements are told apart by their places alone, so their numbers must leave none out."""
    numbers = np.unique(keys(table, column))
    expected = np.arange(len(numbers)) + (numbers[0] > 0)
    if (numbers != expected).any():
        raise FileError(
            f"{table.describe(column)} lacks the number {expected[numbers != expected][0]}, "
            "expected every number from 0 or from 1 on"
        )


def check_in_order(table: Table, used: list[int]) -> None:
    """A log's rows are matched with another's by their places, so a counter must not disagree."""
    for column in set(range(table.width)) - set(used):
        cells = table.cells(column)
        if counts_in_any_order(cells) and np.any(np.diff(keys(table, column)) < 0):
            raise FileError(f"{table.describe(column)} is not in order; sort the rows by it")


def arranged(table: Table, columns: list[int], values: NDArray[Any]) -> NDArray[Any]:
    """The rows of `values` in the order of their labels, with an axis for each of `columns`."""
    if not columns:
        return values
    places = [np.unique(keys(table, column), return_inverse=True)[1] for column in columns]
    shape = tuple(int(place.max()) + 1 for place in places)
    flat = np.ravel_multi_index(places, shape)
    lines: dict[int, int] = {}
    for row, place in zip(table.rows, flat.tolist(), strict=True):
        if lines.setdefault(place, row.line) != row.line:
            labels = ", ".join(plain(row.cells[column][:40]) for column in columns)
            raise FileError(
                f"line {row.line} repeats '{labels}' of line {lines[place]}; keep one row for "
                "each, such as that at your frequency"
            )
    if len(flat) != np.prod(shape):
        names = " and ".join(map(table.describe, columns))
        raise FileError(f"{names} make {np.prod(shape)} pairs, but there are {len(flat)} rows")
    return values[np.argsort(flat)].reshape(*shape, *values.shape[1:])
